import type { Objection } from '../checks/objections/objection';
import type { Properties } from '../document/fields';
import type { Death, Message } from '../document/message';
import type { Binding, Document, Exchange, Outcome, Policy, Queue } from '../document/schema';
import type { Table } from '../document/table';
import type { Emit } from '../trace/events';
import type { Clock } from './clock';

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

export function refuseIf(objection: Objection | undefined): void {
  if (!objection) return;
  const { code, reply, explanation } = objection;
  throw new Refusal(code, reply ?? explanation, reply ? 'broker' : 'warren', explanation);
}

/** The broker cannot be used at all. The message names the cause and never holds a password. */
export class BrokerUnavailable extends Error {}

/** A run that shares a vhost with others found one of its names in use there. */
export class NameTaken extends BrokerUnavailable {}

/** A message as a step's result shows it. */
export interface ReceivedMessage {
  body: string;
  exchange: string;
  routing_key: string;
  redelivered: boolean;
  deaths: Death[];
  headers: Table;
  properties: Properties;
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
  prefetch: number;
  exclusive: boolean;
  arguments: Table;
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

/** One consumer's own channel. A refused `consume` closes it. */
export interface ConsumerChannel {
  consume(options: ConsumeOptions): Promise<void>;
  cancel(): Promise<void>;
  /** Changes only what the log calls its consumer. */
  rename(consumer: string): void;
  settle(copy: number, outcome: Outcome): void;
  close(): Promise<void>;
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
  publish(message: Message): Promise<PublishOutcome>;
  openConsumer(name: string, listener: ConsumerListener): Promise<ConsumerChannel>;
  depth(queue: string): Promise<number>;
  purge(queue: string): Promise<number>;
  drain(queue: string): Promise<ReceivedMessage[]>;
}

/** Where a run's objects are, for a person who wants to look at them with another client. */
export interface Placement {
  product: string;
  version: string;
  /** False when the run shares the login's own vhost. */
  sandbox: boolean;
  /** Each vhost of the document beside its name on the broker. */
  vhosts: { name: string; onBroker: string }[];
}

/**
 * One run's use of a broker. The broker logs what becomes of messages once they are published, and the
 * objects that it deletes by itself. The run logs the rest.
 */
export interface Broker {
  readonly placement: Placement;
  /** Makes room for a run's first document. Throws BrokerUnavailable before anything is declared. */
  prepare(document: Document): Promise<void>;
  vhost(name: string): Promise<VirtualHost>;
  /** Resolves once nothing is moving and the log has caught up, or when patience runs out. */
  quiet(patienceMs: number): Promise<void>;
  /** Removes everything that the run made. */
  close(): Promise<void>;
}

export interface BrokerContext {
  clock: Clock;
  emit: Emit;
  /** Numbers a message or a copy, uniquely in the run. */
  nextId(kind: 'message' | 'copy'): number;
  /** Reports that the broker is gone, which ends the run. */
  onLost(reason: string): void;
}

export type OpenBroker = (context: BrokerContext) => Broker;
