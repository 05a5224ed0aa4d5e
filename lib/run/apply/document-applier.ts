import { versionOf } from '@/lib/document/edits/version';
import { removeVhosts } from '@/lib/document/edits/vhosts';
import { DEFAULT_VHOST } from '@/lib/document/fields';
import { findNode, vhostsOf, type Ref } from '@/lib/document/identity';
import { InputError } from '@/lib/document/io/load';
import { limits } from '@/lib/document/limits';
import type { Document } from '@/lib/document/schema';
import type { RunState } from '@/lib/events/run-state';
import type { RunContext } from '../run-context';
import type { ClientRegistry } from './client-registry';
import type { Declarations } from './declarations';
import { changesVersion, requireNoMessageLoss } from './message-loss';

/**
 * Makes a run match its document: first the objects on the broker (Declarations), then the producers and
 * consumers (ClientRegistry). The caller must hold the run's mutex.
 */
export class DocumentApplier {
  constructor(
    private readonly context: RunContext,
    private readonly declarations: Declarations,
    private readonly clients: ClientRegistry,
    private readonly state: RunState,
    /** The run's current document. */
    public document: Document,
  ) {}

  apply(document: Document, keepMessages: boolean): Promise<void> {
    const { context, clients, declarations, state, document: applied } = this;
    return this.whileApplying(async () => {
      await context.broker.waitForIdle(limits.quietUnderLoadMs);
      if (keepMessages)
        await requireNoMessageLoss({ context, clients, declarations, state, applied }, document);
      for (const { queue, hasNextConsumer } of clients.queuesLosingLastConsumer(document))
        if (hasNextConsumer) declarations.markForDeletion(queue);
      await this.moveVhosts(document);
      this.document = document;
      context.emit({
        type: 'applied',
        vhost: DEFAULT_VHOST,
        document: { ...document, script: [], notes: [] },
        ...(changesVersion(context, applied, document) && { previousVersion: versionOf(applied) }),
      });
      await this.syncWithDocument();
    });
  }

  /** Applies the current document again, for example after an outage in which a vhost lost objects. */
  resync(): Promise<void> {
    return this.whileApplying(() => this.syncWithDocument());
  }

  /** The `redeclare` step: declares a queue again that was refused, or that the broker deleted. */
  async redeclare(queue: Ref<'queue'>): Promise<void> {
    if (!findNode(this.document, queue)) throw new InputError(`The document has no queue "${queue.name}".`);
    this.declarations.clearRefusal(queue);
    await this.resync();
    const refusal = this.declarations.refusalOf(queue);
    if (refusal) throw refusal;
  }

  private async whileApplying(task: () => Promise<void>): Promise<void> {
    this.context.isApplying = true;
    await task().finally(() => (this.context.isApplying = false));
  }

  private async syncWithDocument(): Promise<void> {
    await this.clients.update(this.document, await this.declarations.apply(this.document));
  }

  /**
   * Empties the vhosts that the document assigns to another broker or another version of the built-in one, so
   * that they can be declared there.
   */
  private async moveVhosts(document: Document): Promise<void> {
    const { broker } = this.context;
    const isNewVersion = changesVersion(this.context, this.document, document);
    const moved = isNewVersion ? vhostsOf(this.document) : (broker.remote?.vhostsMovedBy(document) ?? []);
    if (moved.length > 0) {
      const rest = removeVhosts(this.document, moved);
      await this.clients.update(rest, new Set());
      await this.declarations.apply(rest, isNewVersion ? versionOf(document) : undefined);
      this.declarations.forgetVhosts(moved);
    }
    if (isNewVersion) broker.followVersion?.(document);
    await broker.remote?.assignBrokers(document);
  }
}
