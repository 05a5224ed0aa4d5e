import { createContext } from 'react';

/** Closes the open dialog. The component that renders a `Dialog` provides it. */
export const CloseDialog = createContext<() => void>(() => {});
