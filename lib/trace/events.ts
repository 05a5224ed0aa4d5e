import type { RunEndingCode } from '@/lib/errors/codes';
import { refTo, type Ref, type Subject } from '../document/identity';
import type { Death, DeathReason, Hop, Message } from '../document/message';
import type { Binding, Document } from '../document/schema';
import type { Outside } from './outside';

/** `observed`: the broker showed it. `inferred`: it follows from the broker's counts and rules. */
export type Evidence = 'observed' | 'inferred';

/** One queue's copy of a message. A dead letter is a new copy of the same message. */
export interface CopyFields {
  message: number;
  copy: number;
  queue: string;
  routingKey: string;
}

/** How a message travelled. `from` is the copy that died, when it travelled as a dead letter. */
export interface Travel {
  path: Hop[];
  from?: { copy: number; queue: string };
}

/** Where a dead copy is sent, if its queue has a dead-letter exchange. */
export interface DeadLetterFields {
  deadLetterExchange?: string;
  /** RabbitMQ's, which decides the death headers that the exchange sees. Absent on the built-in broker. */
  brokerVersion?: string;
}

export interface RefusalFields {
  code: number;
  /** The broker's own words. Absent where Warren refused before asking it. */
  reply?: string;
  explanation: string;
}

/** One of the run's connections to the broker, as it is now. */
export interface ConnectionFields {
  /** Its number in the run. */
  connection: number;
  /** What it told the broker that it is called. */
  name: string;
  /** Whose it is. A queue's is the one that owns an exclusive queue. Absent for those that Warren itself needs. */
  owner?: Ref<'producer' | 'consumer' | 'queue'>;
  state: 'open' | 'closed' | 'lost';
  channels: { number: number; name: string }[];
}

/** How a delivery ended over AMQP 1.0. Only events of nodes that speak it have one. */
export type Settlement = 'accepted' | 'released' | 'rejected' | 'modified';

/** `fault` is a rule's crash, `lost` a lost connection, and `finished` the end of `stop_after`. */
export type StopCause = 'cancel' | 'crash' | 'edit' | 'broker' | 'pause' | 'fault' | 'lost' | 'finished';

/** One thing that is different about other applications. `left` is for a queue that no longer exists. */
export type OutsideChange =
  | { what: 'connected' | 'named' | 'disconnected' | 'forgotten'; client: string; label?: string }
  | { what: 'publishes'; client: string; exchange: string; queue?: string }
  | { what: 'reads' | 'left'; client: string; queue: string }
  | { what: 'made' | 'gone' | 'adopted' | 'released'; subject: Subject };

/** What producers do, besides publishing. */
type ProducerFact = { producer: string } & (
  | { type: 'producer-started' | 'producer-stopped' }
  /** It waited for the confirms of these messages. If any failed, it cannot count on the others. */
  | { type: 'batch'; messages: number[]; ok: boolean }
  /** It asks for a commit. What the messages do follows, and then `committed` or a refusal. */
  | { type: 'committing'; messages: number[] }
  | { type: 'committed'; messages: number[] }
  | { type: 'rolled-back'; messages: number[]; cause: 'step' | 'channel-closed' }
  /** Its channel closed before it heard of a message, which the broker may or may not have. */
  | { type: 'unconfirmed'; message: number }
  /** It had no connection to send a message on. `again` marks a try that was not the first. */
  | { type: 'unsent'; routingKey: string; body: string; again?: true }
  /** It will make try number `attempt` in `ms`. There is no `message` after a try that was unsent. */
  | { type: 'backing-off'; message?: number; attempt: number; ms: number }
  | { type: 'gave-up'; message?: number; attempts: number }
  /** How many messages are waiting in its packs now. */
  | { type: 'packing'; waiting: number }
  /** `message` is the reply. It has no `request` when none is waiting for it. `ms` comes with the last one. */
  | {
      type: 'replied';
      message: number;
      request?: number;
      ms?: number;
      routingKey: string;
      direct: boolean;
      /** `producer` is an application. The broker has taken a direct reply for it, and does not say whether it arrives. */
      outside?: true;
    }
  | { type: 'timed-out'; message: number; ms: number }
  /** How long several messages took until all were answered, and how often it stood waiting for the broker. */
  | { type: 'timed'; count: number; ms: number; waits: number }
);

/** What a consumer does with one delivery. `instance` counts from 1, and is absent where there is only one. */
type HandlingFact = { consumer: string; instance?: number; message: number; copy: number } & (
  | { type: 'working'; ms: number }
  /** An auto-ack worker has it in memory, where the broker does not know of it. */
  | { type: 'buffered'; queue: string; routingKey: string }
  | { type: 'lost'; cause: 'crash' | 'failed'; routingKey: string }
  | { type: 'unpacked'; parts: number }
  /** The work took effect, once for each of a pack's `parts`. */
  | { type: 'effect'; parts?: number }
  /** Its id is marked as done, so it is acked with no effect. */
  | { type: 'duplicate'; id: string }
  /** Another holds the claim on its id, so it waits. */
  | { type: 'contended'; id: string }
  /** A rule crashes the instance before its ack. It is back in `ms`. */
  | { type: 'crashed'; ms: number }
);

export type Fact = { vhost: string } &
  /** The run takes on a document, given here without its script and notes. The differences follow. */
  (
    | { type: 'applied'; document: Document }
    | {
        type: 'declared';
        kind: 'exchange' | 'queue' | 'policy' | 'shovel';
        name: string;
        brokerName?: string;
      }
    | {
        type: 'deleted';
        kind: 'exchange' | 'queue' | 'policy' | 'shovel';
        name: string;
        cause: 'edit' | 'auto-delete' | 'expired' | 'outside' | 'owner-gone' | 'restart' | 'node-down';
      }
    | { type: 'bound' | 'unbound'; binding: Binding; outside?: true }
    | ({ type: 'refused'; subject: Subject; message?: number } & RefusalFields)
    | { type: 'renamed'; kind: 'producer' | 'consumer'; name: string; to: string }
    | ProducerFact
    | HandlingFact
    /** `queue` is the first of `queues`, which is there when it reads several. */
    | {
        type: 'consumer-started';
        consumer: string;
        queue: string;
        queues?: string[];
        polling?: true;
        recovered?: true;
      }
    | { type: 'consumer-stopped'; consumer: string; cause: StopCause }
    /** A basic.get that found nothing. */
    | { type: 'polled'; consumer: string; queue: string }
    | ({ type: 'connection' } & ConnectionFields)
    /** A node has lost its connection, and will be back in `ms`. */
    | {
        type: 'disconnected';
        kind: 'producer' | 'consumer';
        name: string;
        cause: 'cut' | 'broker';
        ms: number;
      }
    /** Its wait is over. With `cancelled`, that is because it was stopped or edited, and it has not connected. */
    | { type: 'reconnected'; kind: 'producer' | 'consumer'; name: string; cancelled?: true }
    | { type: 'restarted' }
    /** The vhost's broker cannot be reached. Warren keeps trying, and the other vhosts go on. */
    | { type: 'broker-down'; broker: string; reason: string }
    /**
     * It is back after `ms`, through the node at `node`. `moved` says that this is another of its cluster.
     * `instead` names a broker that is still down, and that an edit has taken the vhost from.
     */
    | { type: 'broker-up'; broker: string; node: string; ms: number; moved: boolean; instead?: string }
    /** The vhost's broker has an alarm, and reads nothing more from a connection that publishes. */
    | { type: 'broker-blocked'; broker: string; reason: string }
    | { type: 'broker-unblocked'; broker: string; ms: number }
    /** All that other applications have in the vhost, as it is now. */
    | ({ type: 'outside'; changes?: OutsideChange[] } & Outside)
    /** A shovel has taken it. It is published again in the vhost `to`, as a message that follows it. */
    | ({ type: 'shovelled'; to: string } & CopyFields)
    | ({ type: 'published'; message: number; outside?: true; uncommitted?: true; again?: true } & Omit<
        Message,
        'id'
      >)
    | { type: 'confirmed' | 'nacked'; message: number; producer?: string; outcome?: Settlement }
    | {
        type: 'unroutable' | 'returned';
        message: number;
        producer?: string;
        home?: string;
        outcome?: Settlement;
        routingKey: string;
        path: Hop[];
      }
    | ({ type: 'queued'; priority: number; expiresAt?: number; deaths: Death[] } & CopyFields & Travel)
    | ({ type: 'turned-away' } & DeadLetterFields & CopyFields & Travel)
    | ({
        type: 'delivered';
        consumer: string;
        instance?: number;
        /** `consumer` names a producer, which reads its replies. */
        toProducer?: true;
        redelivered: boolean;
        autoAck: boolean;
        /** From a stream, which keeps the message. `copy` is then a number of this delivery's own. */
        offset?: number;
        /** To another application, whose acks are not seen. The log lets go of it as with auto-ack. */
        outside?: true;
      } & CopyFields)
    | ({ type: 'acked'; consumer: string; outcome?: Settlement; stream?: true } & CopyFields)
    | ({
        type: 'requeued';
        consumer: string;
        cause: 'reject' | 'channel-closed';
        outcome?: Settlement;
      } & CopyFields)
    /** A consumer of a stream has rejected it or lost its channel, which changes nothing in the stream. */
    | ({ type: 'let-go'; consumer: string } & CopyFields)
    | ({
        type: 'died';
        reason: DeathReason;
        consumer?: string;
        outcome?: Settlement;
      } & DeadLetterFields &
        CopyFields)
    | ({
        type: 'dropped';
        reason: 'no-exchange' | 'no-route' | 'cycle' | 'runaway';
        message: number;
        routingKey: string;
        /** The queue that a cycle kept it out of. */
        queue?: string;
      } & Required<Travel>)
    | { type: 'removed'; queue: string; copies: number[]; cause: 'purge' | 'drain' | 'unknown' | 'restart' }
    | { type: 'counted'; queue: string; unseen: number }
    | { type: 'ended'; code: RunEndingCode; reason: string }
  );

/** A fact in a run's log. `seq` counts from 1 without gaps; `at` is milliseconds since the run began. */
export type RunEvent = Fact & { seq: number; at: number; evidence: Evidence };

export type EventOf<Type extends Fact['type']> = RunEvent & { type: Type };

export type Emit = (fact: Fact, evidence?: Evidence) => void;

/** The node that a message is delivered to. */
export function receiverOf({
  vhost,
  consumer,
  toProducer,
}: EventOf<'delivered'>): Ref<'producer' | 'consumer'> {
  return refTo(toProducer ? 'producer' : 'consumer', vhost, consumer);
}

/** The node that published a message, unless a step or a client that is not drawn did. For a shovel it is the queue. */
export function senderOf({
  vhost,
  home = vhost,
  producer,
  consumer,
  shovel,
}: EventOf<'published'>): Ref | undefined {
  if (shovel) return refTo('queue', shovel.vhost, shovel.queue);
  if (producer !== undefined) return refTo('producer', home, producer);
  return consumer === undefined ? undefined : refTo('consumer', vhost, consumer);
}
