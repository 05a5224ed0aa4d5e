/** The array is compacted only when at least this many slots are free. */
const MIN_SLOTS_TO_FREE = 256;

/** A first-in, first-out queue whose `push` and `shift` take amortised constant time. */
export class Fifo<Item> {
  private items: (Item | undefined)[] = [];
  private start = 0;

  get size(): number {
    return this.items.length - this.start;
  }

  push(item: Item): void {
    this.items.push(item);
  }

  peek(): Item | undefined {
    return this.items[this.start];
  }

  shift(): Item | undefined {
    if (this.size === 0) return undefined;
    const item = this.peek();
    this.items[this.start++] = undefined;
    if (this.start * 2 > this.items.length && this.start >= MIN_SLOTS_TO_FREE) {
      this.items = this.items.slice(this.start);
      this.start = 0;
    }
    return item;
  }

  toArray(): Item[] {
    return this.items.slice(this.start) as Item[];
  }
}
