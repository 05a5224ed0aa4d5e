import type { RabbitMqVersion } from '@/lib/document/fields';
import { refTo, type PolicyKind, type Ref, type Subject } from '@/lib/document/identity';
import type { Death, DeathReason, Hop, Message } from '@/lib/document/message';
import type { Binding, Document } from '@/lib/document/schema';
import type { RunEndingCode } from '@/lib/errors/codes';
import type { ExternalState } from './external';

/**
 * How Warren knows of an event. `observed`: the broker reported it. `inferred`: it follows from the broker's
 * counts and rules.
 */
export type Evidence = 'observed' | 'inferred';

/** Identifies a copy: one message's entry in one queue. A dead letter is a new copy of the same message. */
export interface CopyFields {
  message: number;
  copy: number;
  queue: string;
  routingKey: string;
}

/** The exchanges that a message passed through. For a dead letter, `from` is the copy that died. */
export interface RouteFields {
  path: Hop[];
  from?: { copy: number; queue: string };
}

/** A copy that waits in a delayed-message exchange, which is the last hop of `path`. */
export interface DelayFields extends Omit<CopyFields, 'queue'>, RouteFields {
  exchange: string;
}

/** Where a dead copy is sent, if its queue has a dead-letter exchange. */
export interface DeadLetterFields {
  deadLetterExchange?: string;
  /**
   * RabbitMQ's version, which decides the death headers that the exchange sees. Absent on the built-in
   * broker.
   */
  brokerVersion?: string;
}

export interface RefusalFields {
  code: number;
  /** The broker's reply text. Absent if Warren refused without asking the broker. */
  reply?: string;
  explanation: string;
  /** The built-in broker does not model this. RabbitMQ might accept it. */
  notModelled?: true;
}

/** The current state of one of the run's connections to the broker. */
export interface ConnectionFields {
  /** Its number in the run. */
  connection: number;
  /** The connection name that the client gave the broker. */
  name: string;
  /**
   * The node that uses the connection, or the exclusive queue that it owns. Absent for Warren's own
   * connections.
   */
  owner?: Ref<'producer' | 'consumer' | 'queue'>;
  state: 'open' | 'closed' | 'lost';
  channels: { number: number; name: string }[];
}

/** The AMQP 1.0 outcome of a delivery. Only events of AMQP 1.0 nodes have an outcome. */
export type Amqp1Outcome = 'accepted' | 'released' | 'rejected' | 'modified';

/** How a consumer settled a message. Both fields are absent for basic.ack and basic.reject. */
export interface SettlementFields {
  outcome?: Amqp1Outcome;
  /** It was sent as basic.nack. */
  nack?: true;
}

/**
 * Why a consumer stopped. `fault` is a crash caused by a rule, `lost` a lost connection, and `finished` means
 * that `stop_after` was reached.
 */
export type StopCause = 'cancel' | 'crash' | 'edit' | 'broker' | 'pause' | 'fault' | 'lost' | 'finished';

/** One change in what external applications have or do. `left` is used when the queue no longer exists. */
export type ExternalChange =
  | { what: 'connected' | 'named' | 'disconnected' | 'forgotten'; client: string; label?: string }
  | { what: 'publishes'; client: string; exchange: string; queue?: string }
  | { what: 'reads' | 'left'; client: string; queue: string }
  | { what: 'made' | 'gone' | 'adopted' | 'released'; subject: Subject };

/** Producer events other than publishing. */
export type ProducerPayload = { producer: string } & (
  | { type: 'producer-started' | 'producer-stopped' }
  /** The producer waited for the confirms of these messages. If any failed, it cannot rely on the others. */
  | { type: 'batch'; messages: number[]; ok: boolean }
  /** The producer asked for a commit. The messages' events follow, and then `committed` or a refusal. */
  | { type: 'committing'; messages: number[] }
  | { type: 'committed'; messages: number[] }
  | { type: 'rolled-back'; messages: number[]; cause: 'step' | 'channel-closed' }
  /** The channel closed before the message was confirmed, so the broker may or may not have it. */
  | { type: 'unconfirmed'; message: number }
  /** The producer had no connection to send on. `again` marks a retry. */
  | { type: 'unsent'; routingKey: string; body: string; again?: true }
  /** The producer will make try number `attempt` in `ms`. `message` is absent if the last try was unsent. */
  | { type: 'backing-off'; message?: number; attempt: number; ms: number }
  | { type: 'gave-up'; message?: number; attempts: number }
  /** How many messages are waiting to be sent in packs. */
  | { type: 'packing'; waiting: number }
  /**
   * `message` is the reply. `request` is absent if no request was waiting for it. `ms` comes with the last
   * expected reply.
   */
  | {
      type: 'replied';
      message: number;
      request?: number;
      ms?: number;
      routingKey: string;
      direct: boolean;
      /**
       * `producer` is an external application. The broker accepted a direct reply for it, but does not report
       * its arrival.
       */
      outside?: true;
    }
  | { type: 'timed-out'; message: number; ms: number }
  /**
   * How long a send of several messages took until all were confirmed, and how often the producer waited for
   * the broker.
   */
  | { type: 'timed'; count: number; ms: number; waits: number }
);

/**
 * What a consumer does with one delivery. `instance` counts from 1, and is absent if the consumer has only
 * one.
 */
type HandlingPayload = { consumer: string; instance?: number; message: number; copy: number } & (
  | { type: 'working'; ms: number }
  /** An auto-ack worker holds the message in memory. The broker no longer has it. */
  | { type: 'buffered'; queue: string; routingKey: string }
  | { type: 'lost'; cause: 'crash' | 'failed'; routingKey: string }
  | { type: 'unpacked'; parts: number }
  /** The work took effect, once for each of a pack's `parts`. */
  | { type: 'effect'; parts?: number }
  /** The message's id is marked as done, so the message is acked without an effect. */
  | { type: 'duplicate'; id: string }
  /** Another instance has claimed the message's id, so this instance waits. */
  | { type: 'contended'; id: string }
  /** A rule crashed the instance before it acked. The instance restarts in `ms`. */
  | { type: 'crashed'; ms: number }
);

/**
 * An event as its source emits it, before the log adds `seq`, `at` and `evidence`. Types and fields are
 * public.
 */
export type EventPayload = { vhost: string } &
  /**
   * The run applied a document, given here without its script and notes. Events for the differences follow.
   */
  (
    | {
        type: 'applied';
        document: Document;
        /** The built-in broker was this version until now, and is the document's from here on. */
        previousVersion?: RabbitMqVersion;
      }
    | {
        type: 'declared';
        kind: 'exchange' | 'queue' | PolicyKind | 'shovel';
        name: string;
        brokerName?: string;
      }
    | {
        type: 'deleted';
        kind: 'exchange' | 'queue' | PolicyKind | 'shovel';
        name: string;
        cause: 'edit' | 'auto-delete' | 'expired' | 'outside' | 'owner-gone' | 'restart' | 'node-down';
        /** The edit changes the built-in broker to this version, which deletes everything on it. */
        newVersion?: RabbitMqVersion;
      }
    | { type: 'bound' | 'unbound'; binding: Binding; outside?: true }
    | ({ type: 'refused'; subject: Subject; message?: number } & RefusalFields)
    | { type: 'renamed'; kind: 'producer' | 'consumer'; name: string; to: string }
    | ProducerPayload
    | HandlingPayload
    /** A consumer of several queues lists them in `queues`, and `queue` is the first. */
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
    /** A node lost its connection, and will reconnect in `ms`. */
    | {
        type: 'disconnected';
        kind: 'producer' | 'consumer';
        name: string;
        cause: 'cut' | 'broker';
        ms: number;
      }
    /**
     * The node's wait to reconnect is over. With `cancelled`, it was stopped or edited instead, and is not
     * connected.
     */
    | { type: 'reconnected'; kind: 'producer' | 'consumer'; name: string; cancelled?: true }
    | { type: 'restarted' }
    /** The vhost's broker cannot be reached. Warren keeps trying, and the other vhosts go on. */
    | { type: 'broker-down'; broker: string; reason: string }
    /**
     * The broker is back after `ms`, at the address `node`. `moved` means that this is another node of its
     * cluster. `instead` names a broker that is still down, if an edit moved the vhost away from it.
     */
    | { type: 'broker-up'; broker: string; node: string; ms: number; moved: boolean; instead?: string }
    /** The vhost's broker has a resource alarm, and has stopped reading from connections that publish. */
    | { type: 'broker-blocked'; broker: string; reason: string }
    | { type: 'broker-unblocked'; broker: string; ms: number }
    /** Everything that external applications now have in the vhost. */
    | ({ type: 'outside'; changes?: ExternalChange[] } & ExternalState)
    /**
     * A shovel took the copy. It is published in the vhost `to` as a new message, whose `follows` is this
     * message.
     */
    | ({ type: 'shovelled'; to: string } & CopyFields)
    | ({ type: 'published'; message: number; outside?: true; uncommitted?: true; again?: true } & Omit<
        Message,
        'id'
      >)
    | { type: 'confirmed' | 'nacked'; message: number; producer?: string; outcome?: Amqp1Outcome }
    | {
        type: 'unroutable' | 'returned';
        message: number;
        producer?: string;
        home?: string;
        outcome?: Amqp1Outcome;
        routingKey: string;
        path: Hop[];
      }
    /** A delayed-message exchange holds a copy back for `ms`. After `delay-over`, it routes the message. */
    | ({ type: 'delayed'; ms: number } & DelayFields)
    | ({ type: 'delay-over' } & DelayFields)
    | ({ type: 'queued'; priority: number; expiresAt?: number; deaths: Death[] } & CopyFields & RouteFields)
    | ({ type: 'turned-away' } & DeadLetterFields & CopyFields & RouteFields)
    | ({
        type: 'delivered';
        consumer: string;
        instance?: number;
        /** `consumer` names a producer, which reads its replies. */
        toProducer?: true;
        redelivered: boolean;
        autoAck: boolean;
        /**
         * Set for a delivery from a stream, which keeps the message. `copy` is then a new id for this
         * delivery alone.
         */
        offset?: number;
        /**
         * Delivered to an external application, whose acks Warren cannot see. The copy is treated as
         * auto-acked.
         */
        outside?: true;
      } & CopyFields)
    | ({ type: 'acked'; consumer: string; outcome?: Amqp1Outcome; stream?: true } & CopyFields)
    | ({
        type: 'requeued';
        consumer: string;
        /** `timeout`: the consumer held it for longer than a quorum queue's consumer timeout. */
        cause: 'reject' | 'channel-closed' | 'timeout';
        /** Delayed retry holds the copy back for this long. It is not ready until `retry-due`. */
        delayMs?: number;
      } & SettlementFields &
        CopyFields)
    | ({ type: 'retry-due' } & CopyFields)
    /**
     * With at-least-once dead-lettering, the queue keeps a copy that has died, because the dead letter could not
     * be delivered. `backlog`: it waits behind others that could not. It is kept until `dead-letter-sent`.
     */
    | ({
        type: 'dead-letter-held';
        reason: 'no-exchange' | 'no-route' | 'cycle' | 'refused' | 'backlog';
        path: Hop[];
      } & CopyFields)
    | ({ type: 'dead-letter-sent' } & CopyFields)
    /** A stream's consumer rejected the message or lost its channel. The stream itself does not change. */
    | ({ type: 'let-go'; consumer: string } & CopyFields)
    | ({
        type: 'died';
        reason: DeathReason;
        consumer?: string;
      } & SettlementFields &
        DeadLetterFields &
        CopyFields)
    | ({
        type: 'dropped';
        reason: 'no-exchange' | 'no-route' | 'cycle' | 'runaway';
        message: number;
        routingKey: string;
        /** For a cycle, the queue that the dead letter would have entered again. */
        queue?: string;
      } & Required<RouteFields>)
    | { type: 'removed'; queue: string; copies: number[]; cause: 'purge' | 'drain' | 'unknown' | 'restart' }
    | { type: 'counted'; queue: string; unseen: number }
    | { type: 'ended'; code: RunEndingCode; reason: string }
  );

/** An event in a run's log. `seq` counts from 1 without gaps; `at` is milliseconds since the run began. */
export type RunEvent = EventPayload & { seq: number; at: number; evidence: Evidence };

export type EventOf<Type extends EventPayload['type']> = RunEvent & { type: Type };

export type Emit = (payload: EventPayload, evidence?: Evidence) => void;

/** The node that a message is delivered to. */
export function receiverOf({
  vhost,
  consumer,
  toProducer,
}: EventOf<'delivered'>): Ref<'producer' | 'consumer'> {
  return refTo(toProducer ? 'producer' : 'consumer', vhost, consumer);
}

/**
 * The node that published a message, or for a shovel its source queue. Undefined if a step or an undrawn
 * client published it.
 */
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
