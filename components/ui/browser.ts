// Small wrappers for browser APIs.

/** One of the browser's storages, by name, or an object that stands in for one. */
export type StorageSource = 'localStorage' | 'sessionStorage' | Storage;

/** Throws if the browser blocks storage. */
export const storageOf = (area: StorageSource): Storage => (typeof area === 'string' ? window[area] : area);

/** Returns a stored JSON value, or undefined if nothing readable is stored or the browser blocks storage. */
export function readStored<Value>(area: StorageSource, key: string): Value | undefined {
  try {
    return (JSON.parse(storageOf(area).getItem(key) ?? 'null') as Value | null) ?? undefined;
  } catch {
    return undefined;
  }
}

/**
 * Stores a value as JSON, or removes the key if the value is undefined. Returns false if storage is full or
 * blocked.
 */
export function writeStored(area: StorageSource, key: string, value: unknown): boolean {
  try {
    if (value === undefined) storageOf(area).removeItem(key);
    else storageOf(area).setItem(key, JSON.stringify(value));
    return true;
  } catch {
    return false;
  }
}

export function download(title: string, extension: string, content: BlobPart, type: string): void {
  const anchor = document.createElement('a');
  anchor.href = URL.createObjectURL(new Blob([content], { type }));
  anchor.download = `${
    title
      .toLowerCase()
      .match(/[\p{L}\p{N}]+/gu)
      ?.join('-') ?? 'drawing'
  }.${extension}`;
  anchor.click();
  URL.revokeObjectURL(anchor.href);
}

export function goToPage(address: string): void {
  location.assign(address);
}

/** Listens on the window until the returned function is called. */
export function listen<Type extends keyof WindowEventMap>(
  type: Type,
  listener: (event: WindowEventMap[Type]) => void,
  capture = false,
): () => void {
  window.addEventListener(type, listener, capture);
  return () => window.removeEventListener(type, listener, capture);
}

export function stopAll(...stops: (() => void)[]): () => void {
  return () => stops.forEach((stop) => stop());
}

/** Calls the action once, at the user's first input, unless the returned function is called before. */
export function onFirstInput(action: () => void): () => void {
  const start = (): void => {
    stop();
    action();
  };
  const stop = stopAll(
    ...(['pointermove', 'pointerdown', 'keydown'] as const).map((type) => listen(type, start, true)),
  );
  return stop;
}

export function randomId(): string {
  return [...crypto.getRandomValues(new Uint32Array(2))].map((part) => part.toString(36)).join('');
}
