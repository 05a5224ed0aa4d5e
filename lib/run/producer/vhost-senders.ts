import type { Producer } from '@/lib/document/producer';
import type { MessageDraft } from '../client/publish';
import { RecoveringConnection } from '../client/recovering-connection';
import type { RunContext } from '../run-context';
import type { RequestTracker } from './request-tracker';
import { Sender, type SendResult, type SendReport } from './sender';

interface VhostSender {
  connection: RecoveringConnection;
  sender: Sender;
}

/**
 * A producer's senders: one for its own vhost, and one for each other vhost that it has a target in. Each has
 * its own connection, which fails and recovers independently.
 */
export class VhostSenders {
  private readonly byVhost = new Map<string, VhostSender>();

  constructor(
    private readonly context: RunContext,
    private readonly producer: { readonly settings: Producer },
    private readonly homeSender: Sender,
    private readonly requests: RequestTracker,
  ) {}

  get pendingCount(): number {
    return this.all.reduce((sum, { pendingCount }) => sum + pendingCount, 0);
  }

  /** The sender for the producer's own vhost comes first. */
  get all(): Sender[] {
    return [this.homeSender, ...[...this.byVhost.values()].map(({ sender }) => sender)];
  }

  /** Sends each message through the sender of its vhost. */
  async send(drafts: MessageDraft[], flush: boolean): Promise<SendReport> {
    if (this.byVhost.size === 0 && drafts.every(({ home }) => home === undefined))
      return this.homeSender.send(drafts, flush);
    const draftsBySender = new Map<Sender, MessageDraft[]>(
      flush ? this.all.map((sender) => [sender, []]) : [],
    );
    for (const draft of drafts) {
      const sender = draft.vhost === undefined ? this.homeSender : this.senderFor(draft.vhost).sender;
      const senderDrafts = draftsBySender.get(sender) ?? [];
      draftsBySender.set(sender, senderDrafts);
      senderDrafts.push(draft);
    }
    const active = [...draftsBySender].filter(
      ([sender, senderDrafts]) => senderDrafts.length > 0 || sender.hasOpenGroup,
    );
    const reports = await Promise.all(
      active.map(([sender, senderDrafts]) => sender.send(senderDrafts, flush)),
    );
    return {
      results: reports.flatMap(({ results }): SendResult[] => results),
      ms: Math.max(0, ...reports.map(({ ms }) => ms)),
      waits: reports.reduce((sum, { waits }) => sum + waits, 0),
    };
  }

  /** Closes the connections to other vhosts that no target needs any more, or all of them. */
  async closeUnused(closeAll = false): Promise<void> {
    for (const [vhost, { sender, connection }] of this.byVhost) {
      if (!closeAll && this.producer.settings.targets.some((target) => target.vhost === vhost)) continue;
      this.byVhost.delete(vhost);
      sender.onLost();
      sender.stop();
      await connection.close();
    }
  }

  async cut(): Promise<void> {
    for (const { connection } of this.byVhost.values()) await connection.cut();
  }

  private senderFor(vhost: string): VhostSender {
    const known = this.byVhost.get(vhost);
    if (known) return known;
    const { context, producer } = this;
    const owner = {
      get settings(): Producer {
        return producer.settings;
      },
      onLost: (): void => sender.onLost(),
      onReconnected: async (): Promise<void> => undefined,
    };
    const connection = new RecoveringConnection(context, 'producer', owner, vhost);
    const sender = new Sender(context, producer, connection, this.requests);
    this.byVhost.set(vhost, { connection, sender });
    return { connection, sender };
  }
}
