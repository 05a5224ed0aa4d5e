/**
 * A shovel or a worker passes a message on as a new message, with a new id. This class maps each such id to
 * the first message of its chain, so that a guard can recognise the chain as one message in a loop.
 */
export class MessageOrigins {
  private readonly origins = new Map<number, number>();

  /** All chains are forgotten when `maxSize` messages have been recorded. */
  constructor(private readonly maxSize = Infinity) {}

  originOf(message: number): number {
    return this.origins.get(message) ?? message;
  }

  /** Records that `message` was made from `parent`, and returns their origin. */
  record(message: number, parent: number): number {
    const origin = this.originOf(parent);
    if (this.origins.size >= this.maxSize) this.clear();
    this.origins.set(message, origin);
    return origin;
  }

  clear(): void {
    this.origins.clear();
  }
}
