import { packOf, sizeOf } from '../document/body';
import { limits } from '../document/limits';
import type { Producer } from '../document/producer';
import type { Cancel } from './clock';
import type { Draft } from './publish';
import type { Stage } from './stage';

interface Pack {
  drafts: [Draft, ...Draft[]];
  bytes: number;
  cancel: Cancel;
}

/**
 * Collects a producer's messages into packs, one for each exchange and routing key. A pack is one AMQP
 * message whose body holds several messages.
 */
export class Packer {
  waiting = 0;
  private logged = 0;
  private readonly packs = new Map<string, Pack>();

  constructor(
    private readonly stage: Stage,
    private readonly producer: { readonly settings: Producer },
    private readonly onTimeout: (pack: Draft) => Promise<unknown>,
  ) {}

  /** Returns the messages and full packs to publish now. */
  add(drafts: Draft[]): Draft[] {
    const { pack: rules } = this.producer.settings;
    if (!rules) return drafts;
    const full: Draft[] = [];
    for (const draft of drafts) {
      const [key, bytes] = [JSON.stringify([draft.vhost, draft.exchange, draft.routingKey]), sizeOf(draft)];
      if ((this.packs.get(key)?.bytes ?? 0) + bytes > limits.packBytes) full.push(...this.take(key));
      if (bytes > limits.packBytes) {
        full.push(draft);
        continue;
      }
      const pack = this.put(key, draft, rules.timeout_ms);
      pack.bytes += bytes;
      const isFull = pack.drafts.length >= rules.count || pack.bytes >= (rules.bytes ?? limits.packBytes);
      if (isFull || this.waiting >= limits.waitingMessages) full.push(...this.take(key));
    }
    this.log();
    return full;
  }

  /** Closes and returns every pack, full or not. */
  takeAll(): Draft[] {
    const packs = [...this.packs.keys()].flatMap((key) => this.take(key));
    this.log();
    return packs;
  }

  private put(key: string, draft: Draft, timeoutMs: number): Pack {
    this.waiting++;
    let pack = this.packs.get(key);
    if (pack) pack.drafts.push(draft);
    else {
      const cancel = this.stage.errands.later(timeoutMs, () => {
        const [late] = this.take(key);
        this.log();
        return late && this.onTimeout(late);
      });
      this.packs.set(key, (pack = { drafts: [draft], bytes: 0, cancel }));
    }
    return pack;
  }

  private take(key: string): Draft[] {
    const pack = this.packs.get(key);
    if (!pack) return [];
    pack.cancel();
    this.packs.delete(key);
    this.waiting -= pack.drafts.length;
    const [first] = pack.drafts;
    return [{ ...first, binary: undefined, ...packOf(pack.drafts, first.headers) }];
  }

  private log(): void {
    const { vhost, name: producer } = this.producer.settings;
    if (this.waiting === this.logged) return;
    this.stage.emit({ type: 'packing', vhost, producer, waiting: (this.logged = this.waiting) });
  }
}
