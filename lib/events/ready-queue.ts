export interface ReadyItem {
  copy: number;
  priority: number;
}

/** Fewer free slots than this are not worth a new array. */
const MIN_SLOTS_TO_FREE = 32;

interface PriorityLevel<Item> {
  priority: number;
  /** Sorted by copy id from `start` on. The slots before `start` are free. */
  items: (Item | undefined)[];
  start: number;
}

/**
 * A queue's ready messages in delivery order: higher priority first, then by copy id, so that a requeued
 * message regains its place. Operations near either end take constant time.
 */
export class ReadyQueue<Item extends ReadyItem> {
  size = 0;
  private levels: PriorityLevel<Item>[] = [];

  /** Builds a queue from items that are already in delivery order. */
  static of<Item extends ReadyItem>(items: Item[]): ReadyQueue<Item> {
    const queue = new ReadyQueue<Item>();
    for (const item of items) {
      const level = queue.levels.at(-1);
      if (level?.priority === item.priority) level.items.push(item);
      else queue.levels.push({ priority: item.priority, items: [item], start: 0 });
    }
    queue.size = items.length;
    return queue;
  }

  add(item: Item): void {
    let level = this.levels.find(({ priority }) => priority === item.priority);
    if (!level) {
      level = { priority: item.priority, items: [], start: 0 };
      this.levels = [...this.levels, level].sort((a, b) => b.priority - a.priority);
    }
    const index = indexFor(level, item.copy);
    insert(level, index, item);
    this.size++;
  }

  remove(item: Item): boolean {
    const level = this.levels.find(({ priority }) => priority === item.priority);
    const index = level ? indexFor(level, item.copy) : 0;
    if (level?.items[index]?.copy !== item.copy) return false;
    if (isNearHead(level, index)) {
      if (index > level.start) level.items.copyWithin(level.start + 1, level.start, index);
      level.items[level.start++] = undefined;
    } else level.items.splice(index, 1);
    if (level.start >= MIN_SLOTS_TO_FREE && level.start * 3 > level.items.length * 2) {
      level.items = level.items.slice(level.start);
      level.start = 0;
    }
    this.size--;
    return true;
  }

  head(): Item | undefined {
    const level = this.levels.find(({ items, start }) => start < items.length);
    return level?.items[level.start];
  }

  *[Symbol.iterator](): Generator<Item> {
    for (const { items, start } of this.levels) {
      for (let index = start; index < items.length; index++) yield items[index] as Item;
    }
  }
}

function isNearHead({ items, start }: PriorityLevel<ReadyItem>, index: number): boolean {
  return index - start < items.length - index;
}

function insert<Item extends ReadyItem>(level: PriorityLevel<Item>, index: number, item: Item): void {
  if (index === level.items.length) return void level.items.push(item);
  if (!isNearHead(level, index)) return void level.items.splice(index, 0, item);
  const ahead = index - level.start;
  if (level.start === 0) {
    level.start = Math.ceil(level.items.length / 4);
    level.items = Array.from<Item | undefined>({ length: level.start }).concat(level.items);
  }
  level.items.copyWithin(level.start - 1, level.start, level.start + ahead);
  level.items[--level.start + ahead] = item;
}

/** The first index whose copy id is at least `copy`. */
function indexFor({ items, start }: PriorityLevel<ReadyItem>, copy: number): number {
  if (start >= items.length || (items[start] as ReadyItem).copy >= copy) return start;
  if ((items.at(-1) as ReadyItem).copy < copy) return items.length;
  let low = start;
  let high = items.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((items[middle] as ReadyItem).copy < copy) low = middle + 1;
    else high = middle;
  }
  return low;
}
