import { Fifo } from './fifo';

/** High-priority messages that are served in a row before a normal one gets a turn. */
const HIGH_IN_A_ROW = 2;

/**
 * A quorum queue's ready messages. Those that were given back come first, in the order of their return.
 * Of the rest, every third turn goes to whichever of the two priorities has the older head.
 */
export class QuorumLine<Item extends { copy: number; priority: number }> {
  private readonly returned = new Fifo<Item>();
  private readonly high = new Fifo<Item>();
  private readonly normal = new Fifo<Item>();
  private turn = 0;

  get size(): number {
    return this.returned.size + this.high.size + this.normal.size;
  }

  add(item: Item): void {
    (item.priority > 0 ? this.high : this.normal).push(item);
  }

  giveBack(item: Item): void {
    this.returned.push(item);
  }

  head(): Item | undefined {
    return this.source().peek();
  }

  take(): Item | undefined {
    const source = this.source();
    if (source !== this.returned && source.size > 0) this.turn = (this.turn + 1) % (HIGH_IN_A_ROW + 1);
    return source.shift();
  }

  /** In the order that they would be taken. */
  toArray(): Item[] {
    const twin = new QuorumLine<Item>();
    twin.turn = this.turn;
    for (const item of this.returned.toArray()) twin.giveBack(item);
    for (const item of [...this.high.toArray(), ...this.normal.toArray()]) twin.add(item);
    return Array.from({ length: this.size }, () => twin.take() as Item);
  }

  private source(): Fifo<Item> {
    if (this.returned.size > 0) return this.returned;
    const [high, normal] = [this.high.peek(), this.normal.peek()];
    if (!high) return this.normal;
    return normal && this.turn === HIGH_IN_A_ROW && normal.copy < high.copy ? this.normal : this.high;
  }
}
