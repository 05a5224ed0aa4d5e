import { listen, readStored, writeStored } from '@/components/ui/browser';

// A browser copies sessionStorage into a duplicated tab, and into a tab that `window.open` creates. A page
// sets a marker in the storage while it is open, and removes the marker when it unloads. So a reload finds no
// marker, and a duplicate finds the marker.

const OPEN_KEY = 'warren.open';

/** The keys in sessionStorage that hold a token which only one tab may use. */
const EXCLUSIVE_KEYS = ['warren.run', 'warren.presentation'] as const;

let isClaimed = false;

function claimStorage(): void {
  isClaimed = true;
  // A tab that the browser discarded to save memory had no chance to remove its marker.
  const wasDiscarded = 'wasDiscarded' in document && document.wasDiscarded === true;
  if (readStored('sessionStorage', OPEN_KEY) && !wasDiscarded)
    for (const key of EXCLUSIVE_KEYS) writeStored('sessionStorage', key, undefined);
  const mark = (): boolean => writeStored('sessionStorage', OPEN_KEY, true);
  mark();
  listen('pageshow', mark);
  listen('pagehide', () => writeStored('sessionStorage', OPEN_KEY, undefined));
}

/** Reads a value from sessionStorage that survives a reload, and that a duplicated tab does not get. */
export function readExclusive<Value>(key: (typeof EXCLUSIVE_KEYS)[number]): Value | undefined {
  if (!isClaimed && typeof window !== 'undefined') claimStorage();
  return readStored<Value>('sessionStorage', key);
}
