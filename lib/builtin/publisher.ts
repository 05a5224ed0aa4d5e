import { objectionsToMessage } from '../checks/objections/message';
import { objection, type Objection } from '../checks/objections/objection';
import { tooLong } from '../checks/objections/wire';
import type { Hop, Message } from '../document/message';
import { isDirectReply, REPLY_TO } from '../routing/direct-reply';
import type { Routes } from '../routing/route';
import type { Router } from '../routing/router';
import type { Topology } from '../routing/topology';
import {
  Refusal,
  refuseIf,
  type Answer,
  type PublisherChannel,
  type PublishMode,
  type PublishOutcome,
  type ReceivedMessage,
} from '../run/broker';
import { contentOf, letterOf, type Letter } from './letter';
import type { QueueModel, Surroundings } from './queue';

/** The user name that every client of the built-in broker has. */
const LOGIN = 'guest';

type ReplyListener = (message: number, content: ReceivedMessage) => void;

/** What channels and shovels need from their vhost. */
export interface Switchboard extends Surroundings {
  topology: Topology;
  router: Router;
  queues: ReadonlyMap<string, QueueModel>;
  /** The channels that listen for direct replies, by address. */
  listeners: Map<string, ReplyListener>;
  token(): string;
}

/**
 * A message with its destination queues. A transaction routes a message at the publish, and enqueues it at
 * the commit.
 */
interface Routed {
  letter: Letter;
  targets: { queue: QueueModel; path: Hop[] }[];
  furthest: Hop[];
}

/** A channel that publishes, on the built-in broker. */
export class BuiltinPublisher implements PublisherChannel {
  closed = false;
  refusal?: Refusal;
  private address?: string;
  private uncommitted: Routed[] = [];
  /** The last accepted message, and the topology's version at that time. */
  private last?: Message;
  private lastVersion = 0;
  /**
   * Messages with the same route share one list of targets. Otherwise a transaction would keep a list for
   * each.
   */
  private lastWay?: Pick<Routes, 'queues'> & Pick<Routed, 'targets'>;

  constructor(
    private readonly mode: PublishMode,
    private readonly board: Switchboard,
    private readonly onShut: () => void,
  ) {}

  async publish(message: Message): Promise<Answer> {
    const answer = this.publishAtOnce(message);
    if (answer instanceof Refusal) throw answer;
    return answer;
  }

  publishAtOnce(message: Message): Answer | Refusal {
    if (this.closed) return this.refusal ?? 'unconfirmed';
    const objected = this.isLikeLast(message) ? undefined : this.objectionTo(message);
    try {
      refuseIf(objected);
    } catch (error) {
      // Over AMQP 1.0, Warren does not send a message that would be refused, so the channel stays open.
      return objected?.reply && !message.protocol ? this.fail(error as Refusal) : (error as Refusal);
    }
    this.last = message;
    this.lastVersion = this.board.topology.version;
    const routed = this.route(message);
    if (this.mode === 'transaction') {
      this.uncommitted.push(routed);
      return 'uncommitted';
    }
    const { outcome } = this.deliver(routed);
    return this.mode === 'plain' && outcome !== 'returned' ? 'sent' : outcome;
  }

  /** For a shovel, which was validated when it was declared and needs no result. */
  pass(message: Message): void {
    this.deliver(this.route(message));
  }

  async commit(): Promise<'committed' | 'returned' | 'unconfirmed'> {
    if (this.closed) return 'unconfirmed';
    const results = [];
    for (const routed of this.uncommitted.splice(0)) {
      const pause = results.length > 0 && this.board.breathe();
      if (pause) await pause;
      results.push(this.deliver(routed));
    }
    if (results.some(({ failsCommit }) => failsCommit))
      throw this.fail(new Refusal(406, 'PRECONDITION_FAILED - partial tx completion'));
    return results.some(({ outcome }) => outcome === 'returned') ? 'returned' : 'committed';
  }

  async rollback(): Promise<void> {
    this.uncommitted = [];
  }

  async listen(onReply: ReplyListener): Promise<void> {
    this.address = `${REPLY_TO}.${this.board.token()}`;
    this.board.listeners.set(this.address, onReply);
  }

  async close(): Promise<void> {
    this.shut();
  }

  shut(): void {
    if (this.closed) return;
    const { listeners, post, queues } = this.board;
    this.closed = true;
    this.uncommitted = [];
    if (this.address !== undefined) listeners.delete(this.address);
    this.onShut();
    post.act(() => queues.forEach((queue) => queue.publisherGone(this)));
  }

  private fail(refusal: Refusal): Refusal {
    this.shut();
    return (this.refusal = refusal);
  }

  /**
   * A producer's messages usually differ only in body and routing key, so they need no full validation each
   * time.
   */
  private isLikeLast({ exchange, routingKey, headers, properties, protocol }: Message): boolean {
    const { last } = this;
    return (
      last?.exchange === exchange &&
      last.headers === headers &&
      last.properties === properties &&
      last.protocol === protocol &&
      this.lastVersion === this.board.topology.version &&
      !tooLong(routingKey, 'routing key')
    );
  }

  private objectionTo(message: Message): Objection | undefined {
    const { user_id = LOGIN, reply_to } = message.properties;
    const [first] = objectionsToMessage(message, this.board.topology);
    if (first) return first;
    if (user_id !== LOGIN) {
      const explanation = `The user_id property must be the login, "${LOGIN}". Change it, or leave it out.`;
      return objection(406, 'user_id property set to', explanation);
    }
    if (reply_to !== REPLY_TO || this.address !== undefined) return undefined;
    const explanation =
      'Direct reply-to needs a sender that listens for replies. Make it a request, instead of setting reply_to.';
    return objection(406, 'fast reply consumer does not exist', explanation);
  }

  private route(message: Message): Routed {
    const { router, queues: models } = this.board;
    const { exchange, properties } = message;
    const letter = letterOf(
      properties.reply_to === REPLY_TO
        ? { ...message, properties: { ...properties, reply_to: this.address } }
        : message,
    );
    const { queues, furthest } = router.route(exchange, letter.keys, letter.headers);
    if (this.lastWay?.queues !== queues) {
      const targets: Routed['targets'] = [];
      queues.forEach((path, name) => targets.push({ queue: models.get(name) as QueueModel, path }));
      this.lastWay = { queues, targets };
    }
    return { letter, furthest, targets: this.lastWay.targets };
  }

  private deliver({ letter, targets, furthest }: Routed): { outcome: PublishOutcome; failsCommit: boolean } {
    const { emit, post, vhost, listeners } = this.board;
    const { id, routingKey, producer, home, protocol, mandatory } = letter.message;
    const result = { outcome: 'confirmed' as PublishOutcome, failsCommit: false };
    if (targets.length === 0) {
      const listener = isDirectReply(letter.message) ? listeners.get(routingKey) : undefined;
      listener?.(id, contentOf(letter, false));
      // A direct reply passes through no queue, so the broker treats it as unroutable even when it arrives.
      if (mandatory || !listener)
        emit({
          type: mandatory ? 'returned' : 'unroutable',
          vhost,
          message: id,
          producer,
          home,
          outcome: protocol && mandatory ? 'released' : undefined,
          routingKey,
          path: furthest,
        });
      return mandatory ? { ...result, outcome: 'returned' } : result;
    }
    post.act(() => {
      for (const { queue, path } of targets) {
        result.failsCommit ||= queue.deleted;
        post.send(this, queue, () => {
          if (queue.deleted || queue.accept(letter, { path }, this)) return;
          result.outcome = 'nacked';
          // A full quorum queue drops a transaction's message, and the commit still succeeds.
          result.failsCommit ||= queue.settings.type === 'classic';
        });
      }
    });
    return result;
  }
}
