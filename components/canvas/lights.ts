import { create } from 'zustand';

/**
 * By edge id or binding id: true if the message takes it, and false if the message was tested against it and
 * did not match.
 */
export type Lights = Map<string, boolean>;

export const useLights = create<{ lights: Lights }>(() => ({ lights: new Map() }));

export const useLight = (id: string): boolean | undefined => useLights(({ lights }) => lights.get(id));
