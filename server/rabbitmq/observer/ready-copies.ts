import { ReadyQueue, type ReadyItem } from '@/lib/events/ready-queue';

/** The level of a quorum queue's requeued messages, which it serves before all others. */
const REQUEUED = Infinity;

/** With two priorities, a quorum queue serves this many messages by priority, and then one by age. */
const HIGH_PRIORITY_RATIO = 2;

/** Where a requeued copy goes in a quorum queue: before all others, or to the back of a priority. */
export type RequeuePosition = 'front' | { backOf: number };

/**
 * A mirror's ready copies, in the order in which the broker serves them. That is by priority and then by age,
 * except for what a quorum queue does with requeued messages and with two priorities.
 */
export class ReadyCopies<Item extends ReadyItem> {
  size = 0;
  /** Highest priority first. */
  private levels: { priority: number; slots: ReadyQueue<ReadyItem> }[] = [];
  /** The slots of the copies that are not at the place that their id and priority give. Others are their own slot. */
  private readonly slots = new Map<Item, ReadyItem & { item: Item }>();
  private newestId = 0;
  private requeues = 0;
  /** How many messages have left since the last one that was served by age. */
  private cyclePosition = 0;

  constructor(private readonly hasTwoLevels: boolean) {}

  add(item: Item, position?: RequeuePosition): void {
    this.newestId = Math.max(this.newestId, item.copy);
    let slot: ReadyItem = item;
    if (position) {
      // A fraction sorts it after every copy so far, and before the next one.
      const copy = this.newestId + (++this.requeues % 2 ** 20) / 2 ** 20;
      const moved = { item, copy, priority: position === 'front' ? REQUEUED : position.backOf };
      this.slots.set(item, (slot = moved) as typeof moved);
    }
    this.levelOf(slot.priority).add(slot);
    this.size++;
  }

  remove(item: Item): boolean {
    const slot = this.slots.get(item) ?? item;
    if (!this.levelOf(slot.priority).remove(slot)) return false;
    if (slot !== item) this.slots.delete(item);
    if (slot.priority !== REQUEUED) this.cyclePosition = (this.cyclePosition + 1) % (HIGH_PRIORITY_RATIO + 1);
    this.size--;
    return true;
  }

  onPurged(): void {
    this.cyclePosition = 0;
  }

  /** The copy that the broker would deliver next, or drop if the queue overflowed. */
  head(): Item | undefined {
    const [first, second] = this.headSlots();
    const isByAge =
      this.hasTwoLevels && this.cyclePosition === HIGH_PRIORITY_RATIO && first?.priority !== REQUEUED;
    const slot = isByAge && first && second && second.copy < first.copy ? second : first;
    return slot && this.itemOf(slot);
  }

  /** The first copy of each priority, and the first requeued copy of a quorum queue. */
  heads(): Item[] {
    return this.headSlots().map((slot) => this.itemOf(slot));
  }

  *[Symbol.iterator](): Generator<Item> {
    for (const { slots } of this.levels) for (const slot of slots) yield this.itemOf(slot);
  }

  private headSlots(): ReadyItem[] {
    return this.levels.flatMap(({ slots }) => slots.head() ?? []);
  }

  private itemOf(slot: ReadyItem): Item {
    return ('item' in slot ? slot.item : slot) as Item;
  }

  private levelOf(priority: number): ReadyQueue<ReadyItem> {
    for (const level of this.levels) if (level.priority === priority) return level.slots;
    const slots = new ReadyQueue<ReadyItem>();
    this.levels = [...this.levels, { priority, slots }].sort((a, b) => b.priority - a.priority);
    return slots;
  }
}
