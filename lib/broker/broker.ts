import type { Document } from '@/lib/document/schema';
import type { BrokerContext } from './broker-context';
import type { BrokerCapabilities } from './capabilities';
import type { ClaimStore } from './claim-store';
import type { RemoteBroker } from './remote-broker';
import type { VirtualHost } from './virtual-host';

/** Where a run's objects are, for a person who wants to look at them with another client. */
export interface Placement {
  product: string;
  version: string;
  /** True when the run has vhosts of its own (a sandbox). False when it shares the login's vhost. */
  sandbox: boolean;
  /** Why no sandbox could be made. */
  noSandbox?: string;
  /** A notice for the user, set when the broker has no room for Warren's shadow queues. */
  noShadows?: string;
  /** Where idempotent workers keep their claims. */
  claims?: 'memory' | 'redis';
  /** Each vhost of the document, with its name on the broker. */
  vhosts: { name: string; onBroker: string; broker: string; version: string }[];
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
  /**
   * Only the built-in broker has this. It starts to model the version that the document names. The run must
   * first remove everything that it has declared.
   */
  followVersion?(document: Document): void;
  vhost(name: string): Promise<VirtualHost>;
  /** Resolves when no message is moving and the log is up to date, or after the timeout. */
  waitForIdle(timeoutMs: number): Promise<void>;
  restart(): Promise<void>;
  /** Removes everything that the run created. */
  close(): Promise<void>;
}

export type BrokerFactory = (context: BrokerContext) => Broker;
