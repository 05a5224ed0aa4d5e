import { Fifo } from './fifo';

/** The number of high-priority messages that are delivered for each normal one. */
const HIGH_IN_A_ROW = 2;

interface Entry<Item> {
  item: Item;
  order: number;
}

/**
 * A quorum queue's ready messages. Requeued messages come first, in the order in which they were requeued.
 * After them high priority goes first, except that every third delivery takes the older of the two
 * priorities' heads.
 */
export class QuorumLine<Item> {
  private readonly returned = new Fifo<Entry<Item>>();
  private readonly high = new Fifo<Entry<Item>>();
  private readonly normal = new Fifo<Entry<Item>>();
  private added = 0;
  private turn = 0;

  get size(): number {
    return this.returned.size + this.high.size + this.normal.size;
  }

  add(item: Item, isHigh: boolean): void {
    (isHigh ? this.high : this.normal).push({ item, order: this.added++ });
  }

  giveBack(item: Item): void {
    this.returned.push({ item, order: 0 });
  }

  head(): Item | undefined {
    return this.source().peek()?.item;
  }

  take(): Item | undefined {
    const source = this.source();
    if (source !== this.returned && source.size > 0) this.turn = (this.turn + 1) % (HIGH_IN_A_ROW + 1);
    return source.shift()?.item;
  }

  /** In delivery order. */
  toArray(): Item[] {
    const twin = new QuorumLine<Item>();
    twin.turn = this.turn;
    for (const part of ['returned', 'high', 'normal'] as const) {
      for (const entry of this[part].toArray()) twin[part].push(entry);
    }
    return Array.from({ length: this.size }, () => twin.take() as Item);
  }

  private source(): Fifo<Entry<Item>> {
    if (this.returned.size > 0) return this.returned;
    const [high, normal] = [this.high.peek(), this.normal.peek()];
    if (!high) return this.normal;
    return normal && this.turn === HIGH_IN_A_ROW && normal.order < high.order ? this.normal : this.high;
  }
}
