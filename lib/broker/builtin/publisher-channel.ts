import type { Hop, Message } from '@/lib/document/message';
import { isDirectReply, DIRECT_REPLY_TO } from '@/lib/semantics/routing/direct-reply';
import type { PluginRoutes } from '@/lib/semantics/routing/route-with-plugins';
import { validateMessage } from '@/lib/semantics/validation/message';
import { createViolation, type Violation } from '@/lib/semantics/validation/violation';
import { checkShortString } from '@/lib/semantics/validation/wire-format';
import type { PublishResult, PublisherChannel, PublishMode, PublishOutcome } from '../publisher-channel';
import { Refusal, throwIfViolated } from '../refusal';
import type { BuiltinQueue } from './queues/builtin-queue';
import { toReceivedMessage, toStoredMessage, type StoredMessage } from './stored-message';
import type { ReplyListener, VhostContext } from './vhost-context';

/** The user name that every client of the built-in broker has. */
const LOGIN = 'guest';

/**
 * A message with its destination queues. A transaction routes a message at the publish, and enqueues it at
 * the commit.
 */
interface RoutedMessage {
  stored: StoredMessage;
  targets: { queue: BuiltinQueue; path: Hop[] }[];
  routes: PluginRoutes;
}

/** A channel that publishes, on the built-in broker. */
export class BuiltinPublisherChannel implements PublisherChannel {
  closed = false;
  refusal?: Refusal;
  private replyAddress?: string;
  private uncommitted: RoutedMessage[] = [];
  /** The last accepted message, and the topology's version at that time. */
  private lastMessage?: Message;
  private lastTopologyVersion = 0;
  /**
   * Messages with the same route share one list of targets. Otherwise a transaction would keep a list for
   * each.
   */
  private lastRoute?: Pick<PluginRoutes, 'queues'> & Pick<RoutedMessage, 'targets'>;

  constructor(
    private readonly mode: PublishMode,
    private readonly context: VhostContext,
    private readonly onClosed: () => void,
  ) {}

  async publish(message: Message): Promise<PublishResult> {
    const result = this.publishSync(message);
    if (result instanceof Refusal) throw result;
    return result;
  }

  publishSync(message: Message): PublishResult | Refusal {
    if (this.closed) return this.refusal ?? 'unconfirmed';
    const violation = this.isLikeLast(message) ? undefined : this.findViolation(message);
    try {
      throwIfViolated(violation);
    } catch (error) {
      // Over AMQP 1.0, Warren does not send a message that would be refused, so the channel stays open.
      return violation?.reply && !message.protocol ? this.fail(error as Refusal) : (error as Refusal);
    }
    this.lastMessage = message;
    this.lastTopologyVersion = this.context.topology.version;
    const routed = this.route(message);
    const refusal = this.context.router.refusalFor(routed.routes);
    if (refusal) return refusal;
    if (this.mode === 'transaction') {
      this.uncommitted.push(routed);
      return 'uncommitted';
    }
    const { outcome } = this.sendToQueues(routed);
    return this.mode === 'plain' && outcome !== 'returned' ? 'sent' : outcome;
  }

  /** For a shovel, which was validated when it was declared and needs no result. */
  publishUnchecked(message: Message): void {
    this.sendToQueues(this.route(message));
  }

  async commit(): Promise<'committed' | 'returned' | 'unconfirmed'> {
    if (this.closed) return 'unconfirmed';
    const results = [];
    for (const routed of this.uncommitted.splice(0)) {
      const pause = results.length > 0 && this.context.yieldToEventLoop();
      if (pause) await pause;
      results.push(this.sendToQueues(routed));
    }
    if (results.some(({ failsCommit }) => failsCommit))
      throw this.fail(
        new Refusal(406, 'PRECONDITION_FAILED - partial tx completion', 'broker', {
          reason: { kind: 'partial-commit' },
        }),
      );
    return results.some(({ outcome }) => outcome === 'returned') ? 'returned' : 'committed';
  }

  async rollback(): Promise<void> {
    this.uncommitted = [];
  }

  async consumeDirectReplies(onReply: ReplyListener): Promise<void> {
    this.replyAddress = `${DIRECT_REPLY_TO}.${this.context.randomToken()}`;
    this.context.replyListeners.set(this.replyAddress, onReply);
  }

  async close(): Promise<void> {
    this.closeSync();
  }

  closeSync(): void {
    if (this.closed) return;
    const { replyListeners, scheduler, queues } = this.context;
    this.closed = true;
    this.uncommitted = [];
    if (this.replyAddress !== undefined) replyListeners.delete(this.replyAddress);
    this.onClosed();
    scheduler.runToCompletion(() => queues.forEach((queue) => queue.onPublisherClosed(this)));
  }

  private fail(refusal: Refusal): Refusal {
    this.closeSync();
    return (this.refusal = refusal);
  }

  /**
   * A producer's messages usually differ only in body and routing key, so they need no full validation each
   * time.
   */
  private isLikeLast({ exchange, routingKey, headers, properties, protocol }: Message): boolean {
    const { lastMessage } = this;
    return (
      lastMessage?.exchange === exchange &&
      lastMessage.headers === headers &&
      lastMessage.properties === properties &&
      lastMessage.protocol === protocol &&
      this.lastTopologyVersion === this.context.topology.version &&
      !checkShortString(routingKey, 'routing key')
    );
  }

  private findViolation(message: Message): Violation | undefined {
    const { user_id = LOGIN, reply_to } = message.properties;
    const [first] = validateMessage(message, this.context.topology);
    if (first) return first;
    if (user_id !== LOGIN) {
      const explanation = `The user_id property must be the login, "${LOGIN}". Change it, or leave it out.`;
      return createViolation(406, { kind: 'wrong-user-id' }, 'user_id property set to', explanation);
    }
    if (reply_to !== DIRECT_REPLY_TO || this.replyAddress !== undefined) return undefined;
    const explanation =
      'Direct reply-to needs a sender that listens for replies. Make it a request, instead of setting reply_to.';
    return createViolation(
      406,
      { kind: 'no-direct-reply-consumer' },
      'fast reply consumer does not exist',
      explanation,
    );
  }

  private route(message: Message): RoutedMessage {
    const { router, queues: queuesByName } = this.context;
    const { exchange, properties } = message;
    const stored = toStoredMessage(
      properties.reply_to === DIRECT_REPLY_TO
        ? { ...message, properties: { ...properties, reply_to: this.replyAddress } }
        : message,
    );
    const routes = router.route(exchange, stored);
    const { queues } = routes;
    if (this.lastRoute?.queues !== queues) {
      const targets: RoutedMessage['targets'] = [];
      queues.forEach((path, name) => targets.push({ queue: queuesByName.get(name) as BuiltinQueue, path }));
      this.lastRoute = { queues, targets };
    }
    return { stored, routes, targets: this.lastRoute.targets };
  }

  /** Gives the message to each of its queues, or logs that it is unroutable. */
  private sendToQueues({ stored, targets, routes }: RoutedMessage): {
    outcome: PublishOutcome;
    failsCommit: boolean;
  } {
    const { emit, scheduler, vhost, replyListeners, router } = this.context;
    const { id, routingKey, producer, home, protocol, mandatory } = stored.message;
    const result = { outcome: 'confirmed' as PublishOutcome, failsCommit: false };
    const isStopped = router.handleStops(routes, stored);
    if (targets.length === 0) {
      const listener = isDirectReply(stored.message) ? replyListeners.get(routingKey) : undefined;
      listener?.(id, toReceivedMessage(stored, false));
      // A direct reply passes through no queue, so the broker treats it as unroutable even when it arrives.
      // So it does with a delayed message.
      if (mandatory || !(listener || isStopped))
        emit({
          type: mandatory ? 'returned' : 'unroutable',
          vhost,
          message: id,
          producer,
          home,
          outcome: protocol && mandatory ? 'released' : undefined,
          routingKey,
          path: routes.longestPath,
        });
      return mandatory ? { ...result, outcome: 'returned' } : result;
    }
    scheduler.runToCompletion(() => {
      for (const { queue, path } of targets) {
        result.failsCommit ||= queue.deleted;
        scheduler.send(this, queue, () => {
          if (queue.deleted || queue.enqueue(stored, { path }, this)) return;
          result.outcome = 'nacked';
          // A full quorum queue drops a transaction's message, and the commit still succeeds.
          result.failsCommit ||= queue.settings.type === 'classic';
        });
      }
    });
    return result;
  }
}
