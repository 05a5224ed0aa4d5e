import type { Properties, Protocol } from '@/lib/document/fields';
import type { Ref, Subject } from '@/lib/document/identity';
import type { Death, Message } from '@/lib/document/message';
import type { Binding, Document, Exchange, Outcome, Policy, Queue } from '@/lib/document/schema';
import type { Shovel } from '@/lib/document/shovel';
import type { Table } from '@/lib/document/table';
import { CodedError } from '@/lib/errors/coded-error';
import type { RunEnding } from '@/lib/errors/codes';
import type { Emit, Settlement } from '@/lib/events/event-types';
import type { Violation } from '@/lib/semantics/validation/violation';
import type { BrokerCapabilities } from './capabilities';
import type { ClaimStore } from './claim-store';
import type { Cancel, Clock } from './clock';
import type { ConnectionLogger } from './connection-logger';

/** The broker refused one operation. The run continues. */
export class Refusal extends Error {
  constructor(
    readonly code: number,
    message: string,
    /**
     * `warren` when Warren refused the operation before it reached the broker. The message is then already in
     * plain words.
     */
    readonly by: 'broker' | 'warren' = 'broker',
    /** A plain explanation. Without it, `explainRefusal` derives one from the broker's reply text. */
    readonly explanation?: string,
  ) {
    super(message);
  }
}

/** The refusal code with which the built-in broker stops a loop that would spin forever on RabbitMQ. */
export const LOOP_CUT = 508;

/** AMQP's code for a connection that the broker closed. A step gets it when its vhost's broker is down. */
export const BROKER_DOWN = 320;

/** AMQP's code for "not implemented". */
export const NOT_IMPLEMENTED = 540;

/** Throws the violation as a Refusal, if there is one. */
export function throwIfViolated(violation: Violation | undefined): void {
  if (!violation) return;
  const { code, reply, explanation } = violation;
  throw new Refusal(code, reply ?? explanation, reply ? 'broker' : 'warren', explanation);
}

/** The broker cannot be used at all. The message names the cause and never holds a password. */
export class BrokerUnavailable extends CodedError {
  constructor(message: string) {
    super('broker-unavailable', message);
  }
}

/** One connection was lost. The broker itself may still be available. */
export class ConnectionLost extends BrokerUnavailable {}

/** The run shares a vhost with other clients, and one of its names is already in use there. */
export class NameTaken extends BrokerUnavailable {
  override readonly code = 'name-taken';
}

/** A message as a step's result shows it. */
export interface ReceivedMessage {
  body: string;
  /** The body is bytes, written as hex digits. */
  binary?: true;
  exchange: string;
  routing_key: string;
  redelivered: boolean;
  deaths: Death[];
  headers: Table;
  properties: Properties;
  /** AMQP 1.0 only: the number of failed deliveries. Only a quorum queue counts them. */
  delivery_count?: number;
}

export interface Delivery {
  /** The message's id in the run. */
  message: number;
  /** The id of the copy, which is this message's entry in one queue. */
  copy: number;
  /** How often this copy has been requeued. */
  returns: number;
  content: ReceivedMessage;
}

export type PublishOutcome = 'confirmed' | 'returned' | 'nacked';

export interface ConsumeOptions {
  queue: string;
  autoAck: boolean;
  /** Over AMQP 1.0 this is the link credit, which is returned as the consumer settles messages. */
  prefetch: number;
  protocol?: '1.0';
  exclusive: boolean;
  arguments: Table;
}

/** The AMQP 1.0 name of a consumer's outcome, as a field to spread into an event. Empty for AMQP 0-9-1. */
export function amqp1OutcomeOf(
  { protocol }: ConsumeOptions,
  outcome: Outcome,
  modified = false,
): { outcome?: Settlement } {
  if (!protocol) return {};
  const amqp1Names = { ack: 'accepted', requeue: 'released', reject: 'rejected' } as const;
  return { outcome: modified && outcome !== 'ack' ? 'modified' : amqp1Names[outcome] };
}

export interface ConsumerListener {
  /** The broker accepted the subscription. Called before the first delivery. */
  onSubscribed(): void;
  onDelivery(delivery: Delivery): void;
  /** The broker ended the subscription, because the queue is gone. */
  onCancel(): void;
  /** The broker closed the channel and requeued its unacked messages. */
  onClose(refusal: Refusal): void;
}

/** Identifies the reader of a channel. These fields are copied into `delivered` events. */
export interface Recipient {
  consumer: string;
  instance?: number;
  /** Set when `consumer` is the name of a producer that reads its reply queue. */
  toProducer?: true;
}

/** A channel that reads one queue. A refused `consume` or `get` closes it. */
export interface ConsumerChannel {
  readonly closed: boolean;
  /** Set when this channel cannot settle a message as modified. An attempt to do so closes the channel. */
  readonly modifiedRefusal?: Refusal;
  consume(options: ConsumeOptions): Promise<void>;
  /** basic.get. The message goes to the listener. Resolves to false when the queue is empty. */
  get(options: ConsumeOptions): Promise<boolean>;
  /**
   * basic.cancel. Over AMQP 1.0 it only withdraws the link credit, and the next `consume` grants it again.
   */
  cancel(): Promise<void>;
  /** Changes the consumer's name in the event log. Nothing changes on the broker. */
  rename(consumer: string): void;
  /** Acks, rejects or requeues a delivery. The broker, not the caller, logs the resulting event. */
  settle(copy: number, outcome: Outcome, modified?: boolean): void;
  close(): Promise<void>;
}

export type PublishMode = 'plain' | 'confirm' | 'transaction';

/**
 * `sent`: the channel has no confirms. `uncommitted`: the message waits in a transaction. `unconfirmed`: the
 * channel closed before the broker replied.
 */
export type PublishResult = PublishOutcome | 'sent' | 'uncommitted' | 'unconfirmed';

/**
 * A channel that publishes. A refusal by the broker closes it, and every message that was sent after the
 * refused one fails with the same Refusal.
 */
export interface PublisherChannel {
  readonly closed: boolean;
  /** Why the broker closed the channel. */
  readonly refusal?: Refusal;
  publish(message: Message): Promise<PublishResult>;
  /**
   * A synchronous `publish`, which only the built-in broker has. It returns a Refusal instead of throwing it.
   */
  publishSync?(message: Message): PublishResult | Refusal;
  commit(): Promise<'committed' | 'returned' | 'unconfirmed'>;
  rollback(): Promise<void>;
  /** Receives the replies to the requests that this channel sends with direct reply-to. */
  consumeDirectReplies(onReply: (message: number, content: ReceivedMessage) => void): Promise<void>;
  close(): Promise<void>;
}

/**
 * The connection of a producer, a consumer or an exclusive queue. After it ends, calls throw ConnectionLost.
 */
export interface BrokerConnection {
  readonly logger: ConnectionLogger;
  /**
   * Calls the listener when the connection is cut or lost, before the broker requeues its unacked messages.
   */
  onLost(listener: () => void): Cancel;
  openPublisher(name: string, mode: PublishMode): Promise<PublisherChannel>;
  openConsumer(name: string, recipient: Recipient, listener: ConsumerListener): Promise<ConsumerChannel>;
  /** Drops the connection without AMQP's closing handshake, as a network failure would. */
  cut(): Promise<void>;
  close(): Promise<void>;
}

/** The result of a passive queue.declare. */
export interface QueueInspection {
  ready: number;
  /** The number of consumers, not counting the run's own. */
  otherConsumers: number;
}

/**
 * One of the document's vhosts on a broker. All names are the document's, which may differ from those on the
 * broker. Any call may throw a Refusal.
 */
export interface VirtualHost {
  declareExchange(exchange: Exchange): Promise<void>;
  deleteExchange(name: string): Promise<void>;
  /** Resolves to the queue's name on the broker, which differs for an anonymous queue. */
  declareQueue(queue: Queue): Promise<string>;
  deleteQueue(name: string): Promise<void>;
  bind(binding: Binding): Promise<void>;
  unbind(binding: Binding): Promise<void>;
  setPolicy(policy: Policy): Promise<void>;
  deletePolicy(name: string): Promise<void>;
  declareShovel(shovel: Shovel): Promise<void>;
  deleteShovel(queue: string): Promise<void>;
  /** Publishes the message of a `publish` step, on a confirm channel that belongs to no producer. */
  publish(message: Message): Promise<PublishResult>;
  connect(node: Ref<'producer' | 'consumer'>, protocol: Protocol): Promise<BrokerConnection>;
  /** The connection that an exclusive queue belongs to. */
  exclusiveConnectionOf(queue: string): BrokerConnection | undefined;
  depth(queue: string): Promise<number>;
  /**
   * Asks the broker for a queue's current counts, which may be ahead of the log. Only brokers that external
   * clients can reach have this.
   */
  inspectQueue?(queue: string): Promise<QueueInspection>;
  /**
   * Gives up an object that an external application declared: the run stops managing it, and it stays on the
   * broker.
   */
  release?(subject: Subject): Promise<void>;
  purge(queue: string): Promise<number>;
  drain(queue: string): Promise<ReceivedMessage[]>;
}

/** Where a run's objects are, for a person who wants to look at them with another client. */
export interface Placement {
  product: string;
  version: string;
  /** True when the run has vhosts of its own (a sandbox). False when it shares the login's vhost. */
  sandbox: boolean;
  /** Why no sandbox could be made. */
  noSandbox?: string;
  /** Where idempotent workers keep their claims. */
  claims?: 'memory' | 'redis';
  /** Each vhost of the document, with its name on the broker. */
  vhosts: { name: string; onBroker: string; broker: string; version: string }[];
}

/**
 * What an external application needs to connect to one of a run's vhosts. The login is valid only for that
 * vhost, until the run ends.
 */
export interface AppCredentials {
  /** Includes the login and the vhost. */
  url: string;
  host: string;
  port: number;
  tls: boolean;
  vhost: string;
  username: string;
  password: string;
  version: string;
}

/**
 * The operations that only real brokers have. A run's vhosts can be on several brokers, which fail
 * independently and accept external applications.
 */
export interface RemoteBroker {
  isDown(vhost: string): boolean;
  /**
   * Waits for `work`. Throws BrokerUnavailable if a resource alarm blocks the broker or the run ends first.
   */
  unlessBlocked?<Result>(work: Promise<Result>): Promise<Result>;
  /** The vhosts in use that the document assigns to a different broker. */
  vhostsMovedBy(document: Document): string[];
  /** Assigns each vhost to the broker that the document names. The vhosts that move must already be empty. */
  assignBrokers(document: Document): Promise<void>;
  /** `isTaken` reports the names that the application's node on the canvas must not get. */
  createAppCredentials(vhost: string, isTaken: (name: string) => boolean): Promise<AppCredentials>;
}

/**
 * One run's access to a broker: the built-in one or RabbitMQ. The broker logs what happens to a message after
 * it is published, and the objects that the broker itself deletes. The run logs everything else.
 */
export interface Broker {
  readonly capabilities: BrokerCapabilities;
  readonly placement: Placement;
  readonly claims: ClaimStore;
  readonly remote?: RemoteBroker;
  /**
   * Prepares the broker for the run's first document. If it throws BrokerUnavailable, nothing was declared.
   */
  prepare(document: Document): Promise<void>;
  vhost(name: string): Promise<VirtualHost>;
  /** Resolves when no message is moving and the log is up to date, or after the timeout. */
  waitForIdle(timeoutMs: number): Promise<void>;
  restart(): Promise<void>;
  /** Removes everything that the run created. */
  close(): Promise<void>;
}

/** What the run gives to its broker. */
export interface BrokerContext {
  clock: Clock;
  emit: Emit;
  /** Returns the next id for a message, a copy or a connection. Ids of one kind are unique in the run. */
  nextId(kind: 'message' | 'copy' | 'connection'): number;
  /**
   * Long loops must call this between iterations, and await the promise if there is one. The promise lets
   * other work in the process run when this run has been busy for a while. It rejects after the run has
   * ended, which stops the loop.
   */
  yieldToEventLoop(): Promise<void> | undefined;
  /** Reports that the broker is gone, which ends the run. */
  endRun(ending: RunEnding): void;
}

export type BrokerFactory = (context: BrokerContext) => Broker;
