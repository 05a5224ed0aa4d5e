import type { Protocol } from '@/lib/document/fields';
import type { PolicyKind, Ref, Subject } from '@/lib/document/identity';
import type { Message } from '@/lib/document/message';
import type { Binding, Exchange, Policy, Queue } from '@/lib/document/schema';
import type { Shovel } from '@/lib/document/shovel';
import type { BrokerConnection } from './connection';
import type { PublishResult } from './publisher-channel';
import type { ReceivedMessage } from './received-message';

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
  setPolicy(policy: Policy, kind: PolicyKind): Promise<void>;
  deletePolicy(name: string, kind: PolicyKind): Promise<void>;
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
