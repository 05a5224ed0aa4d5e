import { listen, readStored, storageOf, writeStored, type StorageSource } from '@/components/ui/browser';

/** localStorage, sessionStorage or a stand-in for them, with `prefix` before every key. Values are stored as JSON. */
export class StorageArea {
  constructor(
    private readonly area: StorageSource,
    private readonly prefix = '',
  ) {}

  /** Returns undefined if nothing readable is stored, or if the browser blocks storage. */
  read<Value>(key: string): Value | undefined {
    return readStored(this.area, this.prefix + key);
  }

  /** Returns the stored text without parsing it. Throws if the browser blocks storage. */
  readText(key: string): string | undefined {
    return storageOf(this.area).getItem(this.prefix + key) ?? undefined;
  }

  /** Stores a value, or removes the key if the value is undefined. Returns false if storage is full or blocked. */
  write(key: string, value: unknown): boolean {
    return writeStored(this.area, this.prefix + key, value);
  }

  /** Throws if the browser blocks storage. */
  keys(): string[] {
    const storage = storageOf(this.area);
    return Array.from({ length: storage.length }, (_, index) => storage.key(index) ?? '').flatMap((key) =>
      key.startsWith(this.prefix) ? key.slice(this.prefix.length) : [],
    );
  }

  /** Calls the listener when another tab changes or clears a key, until the returned function is called. */
  onChange(getKey: () => string, listener: () => void): () => void {
    if (typeof this.area !== 'string') return () => {};
    return listen('storage', ({ key }) => (key === null || key === this.prefix + getKey()) && listener());
  }
}

/** Where a workbench keeps its data. */
export interface WorkbenchStorage {
  /** Drawings and the progress of lessons, which all tabs share. */
  local: StorageArea;
  /** The open drawing, the run and the presentation, which survive a reload of this tab. */
  session: StorageArea;
}

/** Returns the browser's storage for a workbench. Two workbenches on a page need different prefixes. */
export function browserStorage(prefix = ''): WorkbenchStorage {
  const session = new StorageArea('sessionStorage', prefix);
  if (!claimedPrefixes.has(prefix)) dropTokensIfDuplicated(session);
  claimedPrefixes.add(prefix);
  return { local: new StorageArea('localStorage', prefix), session };
}

function memoryArea(): StorageArea {
  const texts = new Map<string, string>();
  return new StorageArea({
    get length() {
      return texts.size;
    },
    key: (index) => [...texts.keys()][index] ?? null,
    getItem: (key) => texts.get(key) ?? null,
    setItem: (key, text) => void texts.set(key, text),
    removeItem: (key) => void texts.delete(key),
    clear: () => texts.clear(),
  });
}

/** A storage that lasts only while the page is open, and never touches the browser's. */
export const memoryStorage = (): WorkbenchStorage => ({ local: memoryArea(), session: memoryArea() });

// A browser copies sessionStorage into a duplicated tab, and into a tab that `window.open` creates. A page
// sets a marker in the storage while it is open, and removes the marker when it unloads. So a reload finds no
// marker, and a duplicate finds the marker.

const OPEN_KEY = 'warren.open';

/** The keys in sessionStorage that hold a token which only one tab may use. */
const EXCLUSIVE_KEYS = ['warren.run', 'warren.presentation'];

/** The prefixes for which this page has set the marker. */
const claimedPrefixes = new Set<string>();

function dropTokensIfDuplicated(session: StorageArea): void {
  // A tab that the browser discarded to save memory had no chance to remove its marker.
  const wasDiscarded = 'wasDiscarded' in document && document.wasDiscarded === true;
  if (session.read(OPEN_KEY) && !wasDiscarded)
    for (const key of EXCLUSIVE_KEYS) session.write(key, undefined);
  const mark = (): boolean => session.write(OPEN_KEY, true);
  mark();
  listen('pageshow', mark);
  listen('pagehide', () => session.write(OPEN_KEY, undefined));
}
