import { create } from 'zustand';

/** By id: true for a link or a binding that a message takes, and false for one that it is tried on and misses. */
export type Lights = Map<string, boolean>;

export const useLights = create<{ lights: Lights }>(() => ({ lights: new Map() }));

export const useLight = (id: string): boolean | undefined => useLights(({ lights }) => lights.get(id));
