const startedAt = performance.now();

export const elapsedMs = (): number => Math.round(performance.now() - startedAt);

export const inTurn = (n: number, items: string[]): string => items[(n - 1) % items.length] ?? '';

export const oneOf = (...items: string[]): string => items[Math.floor(Math.random() * items.length)] ?? '';
