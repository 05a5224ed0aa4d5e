import type { Cancel } from '@/lib/broker/clock';
import { createPack, bodyBytes } from '@/lib/document/body';
import { limits } from '@/lib/document/limits';
import type { Producer } from '@/lib/document/producer';
import type { MessageDraft } from '../client/publish';
import type { RunContext } from '../run-context';

interface Pack {
  drafts: [MessageDraft, ...MessageDraft[]];
  bytes: number;
  cancel: Cancel;
}

/**
 * Collects a producer's messages into packs, one for each exchange and routing key. A pack is one AMQP
 * message whose body holds several messages.
 */
export class Packer {
  waitingCount = 0;
  private loggedCount = 0;
  private readonly packs = new Map<string, Pack>();

  constructor(
    private readonly context: RunContext,
    private readonly producer: { readonly settings: Producer },
    private readonly onTimeout: (pack: MessageDraft) => Promise<unknown>,
  ) {}

  /** Returns the messages and full packs to publish now. */
  add(drafts: MessageDraft[]): MessageDraft[] {
    const { pack: rules } = this.producer.settings;
    if (!rules) return drafts;
    const full: MessageDraft[] = [];
    for (const draft of drafts) {
      const [key, bytes] = [
        JSON.stringify([draft.vhost, draft.exchange, draft.routingKey]),
        bodyBytes(draft),
      ];
      if ((this.packs.get(key)?.bytes ?? 0) + bytes > limits.packBytes) full.push(...this.closePack(key));
      if (bytes > limits.packBytes) {
        full.push(draft);
        continue;
      }
      const pack = this.addToPack(key, draft, rules.timeout_ms);
      pack.bytes += bytes;
      const isFull = pack.drafts.length >= rules.count || pack.bytes >= (rules.bytes ?? limits.packBytes);
      if (isFull || this.waitingCount >= limits.waitingMessages) full.push(...this.closePack(key));
    }
    this.log();
    return full;
  }

  /** Closes and returns every pack, full or not. */
  closeAll(): MessageDraft[] {
    const packs = [...this.packs.keys()].flatMap((key) => this.closePack(key));
    this.log();
    return packs;
  }

  private addToPack(key: string, draft: MessageDraft, timeoutMs: number): Pack {
    this.waitingCount++;
    let pack = this.packs.get(key);
    if (pack) pack.drafts.push(draft);
    else {
      const cancel = this.context.tasks.runAfter(timeoutMs, () => {
        const [expiredPack] = this.closePack(key);
        this.log();
        return expiredPack && this.onTimeout(expiredPack);
      });
      this.packs.set(key, (pack = { drafts: [draft], bytes: 0, cancel }));
    }
    return pack;
  }

  private closePack(key: string): MessageDraft[] {
    const pack = this.packs.get(key);
    if (!pack) return [];
    pack.cancel();
    this.packs.delete(key);
    this.waitingCount -= pack.drafts.length;
    const [first] = pack.drafts;
    return [{ ...first, binary: undefined, ...createPack(pack.drafts, first.headers) }];
  }

  private log(): void {
    const { vhost, name: producer } = this.producer.settings;
    if (this.waitingCount === this.loggedCount) return;
    this.context.emit({ type: 'packing', vhost, producer, waiting: (this.loggedCount = this.waitingCount) });
  }
}
