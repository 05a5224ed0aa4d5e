import type { Producer } from '../document/producer';
import type { Draft } from './publish';
import type { Requests } from './requests';
import { Sender, type Result, type Sent } from './sender';
import type { Stage } from './stage';
import { Uplink } from './uplink';

interface Branch {
  uplink: Uplink;
  sender: Sender;
}

/**
 * A producer's senders: one for its own vhost, and one for each other vhost that it has a target in. Each has
 * its own connection, which fails and recovers independently.
 */
export class Branches {
  private readonly open = new Map<string, Branch>();

  constructor(
    private readonly stage: Stage,
    private readonly producer: { readonly settings: Producer },
    private readonly home: Sender,
    private readonly requests: Requests,
  ) {}

  get pending(): number {
    return this.senders.reduce((sum, { pending }) => sum + pending, 0);
  }

  /** The sender for the producer's own vhost comes first. */
  get senders(): Sender[] {
    return [this.home, ...[...this.open.values()].map(({ sender }) => sender)];
  }

  /** Sends each message through the sender of its vhost. */
  async send(drafts: Draft[], ends: boolean): Promise<Sent> {
    if (this.open.size === 0 && drafts.every(({ home }) => home === undefined))
      return this.home.send(drafts, ends);
    const shares = new Map<Sender, Draft[]>(ends ? this.senders.map((sender) => [sender, []]) : []);
    for (const draft of drafts) {
      const sender = draft.vhost === undefined ? this.home : this.to(draft.vhost).sender;
      const share = shares.get(sender) ?? [];
      shares.set(sender, share);
      share.push(draft);
    }
    const due = [...shares].filter(([sender, share]) => share.length > 0 || sender.isMidway);
    const all = await Promise.all(due.map(([sender, share]) => sender.send(share, ends)));
    return {
      results: all.flatMap(({ results }): Result[] => results),
      ms: Math.max(0, ...all.map(({ ms }) => ms)),
      waits: all.reduce((sum, { waits }) => sum + waits, 0),
    };
  }

  /** Closes the connections to other vhosts that no target needs any more, or all of them. */
  async prune(all = false): Promise<void> {
    for (const [vhost, { sender, uplink }] of this.open) {
      if (!all && this.producer.settings.targets.some((target) => target.vhost === vhost)) continue;
      this.open.delete(vhost);
      sender.onLost();
      sender.stop();
      await uplink.close();
    }
  }

  async cut(): Promise<void> {
    for (const { uplink } of this.open.values()) await uplink.cut();
  }

  private to(vhost: string): Branch {
    const known = this.open.get(vhost);
    if (known) return known;
    const { stage, producer } = this;
    const node = {
      get settings(): Producer {
        return producer.settings;
      },
      onLost: (): void => sender.onLost(),
      onBack: async (): Promise<void> => undefined,
    };
    const uplink = new Uplink(stage, 'producer', node, vhost);
    const sender = new Sender(stage, producer, uplink, this.requests);
    this.open.set(vhost, { uplink, sender });
    return { uplink, sender };
  }
}
