/** Sorts values into lists by key, keeping their order. */
export function groupBy<Value, Key>(
  values: Iterable<Value>,
  keyOf: (value: Value) => Key,
): Map<Key, Value[]> {
  const groups = new Map<Key, Value[]>();
  for (const value of values) {
    const key = keyOf(value);
    const group = groups.get(key);
    if (group) group.push(value);
    else groups.set(key, [value]);
  }
  return groups;
}

export function sumOf<Value>(values: Value[], of: (value: Value) => number): number {
  return values.reduce((sum, value) => sum + of(value), 0);
}

/** The largest result of `of`, or 0 if there are no values. */
export function maxOf<Value>(values: Value[], of: (value: Value) => number): number {
  return values.reduce((max, value) => Math.max(max, of(value)), 0);
}
