import { CodedError } from '@/lib/errors/coded-error';
import type { RunEnding } from '@/lib/errors/codes';
import type { Objection } from '../checks/objections/objection';
import type { Properties, Protocol } from '../document/fields';
import type { Ref, Subject } from '../document/identity';
import type { Death, Message } from '../document/message';
import type { Binding, Document, Exchange, Outcome, Policy, Queue } from '../document/schema';
import type { Shovel } from '../document/shovel';
import type { Table } from '../document/table';
import type { Emit, Settlement } from '../trace/events';
import type { Claims } from './claims';
import type { Cancel, Clock } from './clock';
import type { ConnectionRecord } from './connection-record';

/** The broker said no to one operation. The run goes on. */
export class Refusal extends Error {
  constructor(
    readonly code: number,
    message: string,
    /** `warren` when the operation was refused before it reached the broker; the message is then plain already. */
    readonly by: 'broker' | 'warren' = 'broker',
    /** The plain words, where they need not be worked out from the broker's. */
    readonly explanation?: string,
  ) {
    super(message);
  }
}

/** The code of a refusal by which the built-in broker ends a loop that RabbitMQ would keep spinning. */
export const LOOP_CUT = 508;

/** AMQP's code for a connection that the broker has ended. A step on a vhost whose broker is down yields it. */
export const BROKER_DOWN = 320;

/** AMQP's code for "not implemented". */
export const NOT_IMPLEMENTED = 540;

export function refuseIf(objection: Objection | undefined): void {
  if (!objection) return;
  const { code, reply, explanation } = objection;
  throw new Refusal(code, reply ?? explanation, reply ? 'broker' : 'warren', explanation);
}

/** The broker cannot be used at all. The message names the cause and never holds a password. */
export class BrokerUnavailable extends CodedError {
  constructor(message: string) {
    super('broker-unavailable', message);
  }
}

/** One connection has gone, which need not mean that the broker has. */
export class ConnectionLost extends BrokerUnavailable {}

/** A run that shares a vhost with others found one of its names in use there. */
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
  /** Over AMQP 1.0, the deliveries that have failed, which only a quorum queue counts. */
  delivery_count?: number;
}

export interface Delivery {
  message: number;
  copy: number;
  /** How often this copy has been requeued. */
  returns: number;
  content: ReceivedMessage;
}

export type PublishOutcome = 'confirmed' | 'returned' | 'nacked';

export interface ConsumeOptions {
  queue: string;
  autoAck: boolean;
  /** Over AMQP 1.0, its link credit, which comes back as it settles. */
  prefetch: number;
  protocol?: '1.0';
  exclusive: boolean;
  arguments: Table;
}

/** What a consumer's outcome is called over its protocol, where that is AMQP 1.0. */
export function settlementOf(
  { protocol }: ConsumeOptions,
  outcome: Outcome,
  modified = false,
): { outcome?: Settlement } {
  if (!protocol) return {};
  const words = { ack: 'accepted', requeue: 'released', reject: 'rejected' } as const;
  return { outcome: modified && outcome !== 'ack' ? 'modified' : words[outcome] };
}

export interface ConsumerListener {
  /** The broker has accepted the subscription. It is told before the first delivery. */
  onSubscribed(): void;
  onDelivery(delivery: Delivery): void;
  /** The broker ended the subscription, because the queue is gone. */
  onCancel(): void;
  /** The broker closed the channel, and took back what it held. */
  onClose(refusal: Refusal): void;
}

/** Who reads on a channel, as the log names them. */
export interface Recipient {
  consumer: string;
  instance?: number;
  /** `consumer` names a producer, which reads its replies. */
  toProducer?: true;
}

/** A channel that reads one queue. A refused `consume` or `get` closes it. */
export interface ConsumerChannel {
  readonly closed: boolean;
  /** Why it cannot settle a message as modified. To try all the same closes it. */
  readonly noModified?: Refusal;
  consume(options: ConsumeOptions): Promise<void>;
  /** basic.get. The listener gets the message, and false says that there was none. */
  get(options: ConsumeOptions): Promise<boolean>;
  /** Over AMQP 1.0 it only withdraws the credit, and another `consume` grants that again. */
  cancel(): Promise<void>;
  /** Changes only what the log calls its consumer. */
  rename(consumer: string): void;
  settle(copy: number, outcome: Outcome, modified?: boolean): void;
  close(): Promise<void>;
}

export type PublishMode = 'plain' | 'confirm' | 'transaction';

/** `sent`: a plain channel has no more to say. `unconfirmed`: the channel closed before the broker answered. */
export type Answer = PublishOutcome | 'sent' | 'uncommitted' | 'unconfirmed';

/** A refusal by the broker closes it, and whatever was sent behind that message fails with the same one. */
export interface PublisherChannel {
  readonly closed: boolean;
  /** Why the broker closed it. */
  readonly refusal?: Refusal;
  publish(message: Message): Promise<Answer>;
  /** The same on a virtual clock, where the answer is known at once. */
  publishAtOnce?(message: Message): Answer | Refusal;
  commit(): Promise<'committed' | 'returned' | 'unconfirmed'>;
  rollback(): Promise<void>;
  /** Takes the replies to requests that this channel sends by direct reply-to. */
  listen(onReply: (message: number, content: ReceivedMessage) => void): Promise<void>;
  close(): Promise<void>;
}

/** A connection of a producer, a consumer or an exclusive queue. Once it has gone, calls throw ConnectionLost. */
export interface Link {
  readonly record: ConnectionRecord;
  /** Tells when it is cut or lost, before the broker takes back what its channels hold. */
  onLost(listener: () => void): Cancel;
  openPublisher(name: string, mode: PublishMode): Promise<PublisherChannel>;
  openConsumer(name: string, recipient: Recipient, listener: ConsumerListener): Promise<ConsumerChannel>;
  /** Drops it with no goodbye. */
  cut(): Promise<void>;
  close(): Promise<void>;
}

/** What a passive declare says of a queue. */
export interface QueueInspection {
  ready: number;
  /** Its consumers, less those that the run has subscribed. */
  otherConsumers: number;
}

/** One of the document's vhosts on a broker. Names are the document's. Any call may throw a Refusal. */
export interface VirtualHost {
  declareExchange(exchange: Exchange): Promise<void>;
  deleteExchange(name: string): Promise<void>;
  /** Resolves to the queue's name on the broker, which differs for an anonymous one. */
  declareQueue(queue: Queue): Promise<string>;
  deleteQueue(name: string): Promise<void>;
  bind(binding: Binding): Promise<void>;
  unbind(binding: Binding): Promise<void>;
  setPolicy(policy: Policy): Promise<void>;
  deletePolicy(name: string): Promise<void>;
  declareShovel(shovel: Shovel): Promise<void>;
  deleteShovel(queue: string): Promise<void>;
  /** Publishes on a confirm channel of Warren's own. */
  publish(message: Message): Promise<Answer>;
  connect(node: Ref<'producer' | 'consumer'>, protocol: Protocol): Promise<Link>;
  /** The connection that an exclusive queue belongs to. */
  ownerOf(queue: string): Link | undefined;
  depth(queue: string): Promise<number>;
  /** Only on a broker that other clients can reach: what it says of a queue now, which the log may not know yet. */
  inspectQueue?(queue: string): Promise<QueueInspection>;
  /** Stops treating an object that an application declared as the run's own, and leaves it on the broker. */
  release?(subject: Subject): Promise<void>;
  purge(queue: string): Promise<number>;
  drain(queue: string): Promise<ReceivedMessage[]>;
}

/** Where a run's objects are, for a person who wants to look at them with another client. */
export interface Placement {
  product: string;
  version: string;
  /** False when the run shares the login's own vhost. */
  sandbox: boolean;
  /** Why no sandbox could be made. */
  noSandbox?: string;
  /** Where idempotent workers keep their claims. */
  claims?: 'memory' | 'redis';
  /** Each vhost of the document beside its name on the broker. */
  vhosts: { name: string; onBroker: string; broker: string; version: string }[];
}

/** What someone's own application needs to join one of a run's vhosts. It is valid there alone, until the run ends. */
export interface Invitation {
  /** With the login and the vhost. */
  url: string;
  host: string;
  port: number;
  tls: boolean;
  vhost: string;
  username: string;
  password: string;
  version: string;
}

/** What only real brokers have: vhosts on several of them, which fail apart and can be reached from outside. */
export interface Estate {
  isDown(vhost: string): boolean;
  /** Waits for some work, or throws BrokerUnavailable once an alarm has held it up or the run has ended. */
  unlessStuck?<Result>(work: Promise<Result>): Promise<Result>;
  /** The vhosts in use that a document puts on another broker. */
  movedBy(document: Document): string[];
  /** Takes on a document's brokers. The vhosts that move must be empty by now. */
  place(document: Document): Promise<void>;
  /** `isTaken` tells the names that an application's node must not be given. */
  invite(vhost: string, isTaken: (name: string) => boolean): Promise<Invitation>;
}

/**
 * One run's use of a broker. The broker logs what becomes of messages once they are published, and the
 * objects that it deletes by itself. The run logs the rest.
 */
export interface Broker {
  readonly placement: Placement;
  readonly claims: Claims;
  readonly estate?: Estate;
  /** Makes room for a run's first document. Throws BrokerUnavailable before anything is declared. */
  prepare(document: Document): Promise<void>;
  vhost(name: string): Promise<VirtualHost>;
  /** Resolves once nothing is moving and the log has caught up, or when patience runs out. */
  quiet(patienceMs: number): Promise<void>;
  restart(): Promise<void>;
  /** Removes everything that the run made. */
  close(): Promise<void>;
}

export interface BrokerContext {
  clock: Clock;
  emit: Emit;
  /** Numbers a message, a copy or a connection, uniquely in the run. */
  nextId(kind: 'message' | 'copy' | 'connection'): number;
  /**
   * Long work calls this between its parts, and awaits the promise if there is one. That gives the rest of the process
   * a turn when the run has kept it for long enough, and rejects once the run has ended, which stops the work.
   */
  breathe(): Promise<void> | undefined;
  /** Reports that the broker is gone, which ends the run. */
  endRun(ending: RunEnding): void;
}

export type OpenBroker = (context: BrokerContext) => Broker;
