/** Fewer free places than this are not worth a new array. */
const LEAST_TO_FREE = 256;

/** First in, first out, at a cost that does not grow with its length. */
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
    if (this.start * 2 > this.items.length && this.start >= LEAST_TO_FREE) {
      this.items = this.items.slice(this.start);
      this.start = 0;
    }
    return item;
  }

  toArray(): Item[] {
    return this.items.slice(this.start) as Item[];
  }
}
