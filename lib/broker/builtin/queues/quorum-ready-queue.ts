import { Fifo } from '../fifo';

/** With two levels, the number of high-priority messages that are delivered for each normal one. */
const HIGH_PRIORITY_RATIO = 2;

interface Entry<Item> {
  item: Item;
  order: number;
}

interface Level<Item> {
  priority: number;
  entries: Fifo<Entry<Item>>;
}

/**
 * A quorum queue's ready messages. Requeued messages come first, in the order in which they were requeued. After
 * them the highest priority goes first. Unless priorities are strict, every third delivery instead takes the
 * older of the two levels' heads.
 */
export class QuorumReadyQueue<Item> {
  size = 0;
  private readonly returned = new Fifo<Entry<Item>>();
  /** Highest priority first. */
  private levels: Level<Item>[] = [];
  private nextOrder = 0;
  private cyclePosition = 0;

  constructor(private readonly isStrict: boolean) {}

  add(item: Item, priority: number): void {
    this.level(priority).push({ item, order: this.nextOrder++ });
    this.size++;
  }

  addReturned(item: Item): void {
    this.returned.push({ item, order: 0 });
    this.size++;
  }

  head(): Item | undefined {
    return this.nextSource()?.peek()?.item;
  }

  /** The first requeued message, and the first message of each priority. */
  heads(): Item[] {
    return this.sources().flatMap((source) => source.peek()?.item ?? []);
  }

  take(): Item | undefined {
    const source = this.nextSource();
    if (!source) return undefined;
    if (source !== this.returned) this.cyclePosition = (this.cyclePosition + 1) % (HIGH_PRIORITY_RATIO + 1);
    this.size--;
    return source.shift()?.item;
  }

  /** Takes one of `heads`. */
  takeHead(head: Item): void {
    this.sources()
      .find((source) => source.peek()?.item === head)
      ?.shift();
    this.size--;
  }

  /** In delivery order. */
  toArray(): Item[] {
    const clone = new QuorumReadyQueue<Item>(this.isStrict);
    clone.cyclePosition = this.cyclePosition;
    for (const entry of this.returned.toArray()) clone.returned.push(entry);
    for (const { priority, entries } of this.levels)
      for (const entry of entries.toArray()) clone.level(priority).push(entry);
    return Array.from({ length: this.size }, () => clone.take() as Item);
  }

  private sources(): Fifo<Entry<Item>>[] {
    return [this.returned, ...this.levels.map(({ entries }) => entries)];
  }

  private level(priority: number): Fifo<Entry<Item>> {
    let level = this.levels.find((candidate) => candidate.priority === priority);
    if (!level) {
      level = { priority, entries: new Fifo() };
      this.levels = [...this.levels, level].sort((a, b) => b.priority - a.priority);
    }
    return level.entries;
  }

  private nextSource(): Fifo<Entry<Item>> | undefined {
    if (this.returned.size > 0) return this.returned;
    const highest = this.levels.find(({ entries }) => entries.size > 0)?.entries;
    if (this.isStrict || this.cyclePosition !== HIGH_PRIORITY_RATIO) return highest;
    const normal = this.levels.at(-1)?.entries;
    return (normal?.peek()?.order ?? Infinity) < (highest?.peek()?.order ?? 0) ? normal : highest;
  }
}
