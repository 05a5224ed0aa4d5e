/**
 * Counts the leading items that pass a test, by binary search. All items that pass must come before all that
 * fail.
 */
export function countWhile<Item>(
  items: readonly Item[],
  passes: (item: Item) => boolean,
  end = items.length,
): number {
  let low = 0;
  let high = end;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (passes(items[middle] as Item)) low = middle + 1;
    else high = middle;
  }
  return low;
}

/**
 * Inserts items into a sorted list, each after any equal items. Only the list's tail from the first insertion
 * on is moved.
 */
export function mergeInto<Item>(list: Item[], items: Item[], keyOf: (item: Item) => number): void {
  const sorted = items.toSorted((a, b) => keyOf(a) - keyOf(b));
  let end = list.length;
  for (const item of sorted) list.push(item);
  for (let index = sorted.length - 1; index >= 0; index--) {
    const key = keyOf(sorted[index] as Item);
    const place = countWhile(list, (item) => keyOf(item) <= key, end);
    for (; end > place; end--) list[end + index] = list[end - 1] as Item;
    list[place + index] = sorted[index] as Item;
  }
}
