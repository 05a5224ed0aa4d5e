/** How many items at the start of a list pass a test, where all that pass come before all that do not. */
export function countWhile<Item>(items: readonly Item[], passes: (item: Item) => boolean): number {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (passes(items[middle] as Item)) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Adds items to a sorted list, each after its equals. It sorts only the part that they fall into. */
export function mergeInto<Item>(list: Item[], items: Item[], keyOf: (item: Item) => number): void {
  const least = items.reduce((key, item) => Math.min(key, keyOf(item)), Infinity);
  const tail = list.splice(countWhile(list, (item) => keyOf(item) <= least)).concat(items);
  for (const item of tail.sort((a, b) => keyOf(a) - keyOf(b))) list.push(item);
}
