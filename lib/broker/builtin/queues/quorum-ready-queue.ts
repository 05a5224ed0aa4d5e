import { Fifo } from '../fifo';

/** The number of high-priority messages that are delivered for each normal one. */
const HIGH_PRIORITY_RATIO = 2;

interface Entry<Item> {
  item: Item;
  order: number;
}

/**
 * A quorum queue's ready messages. Requeued messages come first, in the order in which they were requeued.
 * After them high priority goes first, except that every third delivery takes the older of the two
 * priorities' heads.
 */
export class QuorumReadyQueue<Item> {
  private readonly returned = new Fifo<Entry<Item>>();
  private readonly high = new Fifo<Entry<Item>>();
  private readonly normal = new Fifo<Entry<Item>>();
  private nextOrder = 0;
  private cyclePosition = 0;

  get size(): number {
    return this.returned.size + this.high.size + this.normal.size;
  }

  add(item: Item, isHigh: boolean): void {
    (isHigh ? this.high : this.normal).push({ item, order: this.nextOrder++ });
  }

  addReturned(item: Item): void {
    this.returned.push({ item, order: 0 });
  }

  head(): Item | undefined {
    return this.nextSource().peek()?.item;
  }

  take(): Item | undefined {
    const nextSource = this.nextSource();
    if (nextSource !== this.returned && nextSource.size > 0)
      this.cyclePosition = (this.cyclePosition + 1) % (HIGH_PRIORITY_RATIO + 1);
    return nextSource.shift()?.item;
  }

  /** In delivery order. */
  toArray(): Item[] {
    const clone = new QuorumReadyQueue<Item>();
    clone.cyclePosition = this.cyclePosition;
    for (const part of ['returned', 'high', 'normal'] as const) {
      for (const entry of this[part].toArray()) clone[part].push(entry);
    }
    return Array.from({ length: this.size }, () => clone.take() as Item);
  }

  private nextSource(): Fifo<Entry<Item>> {
    if (this.returned.size > 0) return this.returned;
    const [high, normal] = [this.high.peek(), this.normal.peek()];
    if (!high) return this.normal;
    return normal && this.cyclePosition === HIGH_PRIORITY_RATIO && normal.order < high.order
      ? this.normal
      : this.high;
  }
}
