import type { Binding, Exchange, Policy, Queue, Vhost } from '@/lib/document/schema';

/** An exchange or a queue on the broker, with the name of the policy that applies to it. */
export type WithPolicy<Item> = Item & { policy?: string };

/** What the target vhosts contain before the deployment. Every queue has an explicit `x-queue-type`. */
export interface BrokerTopology {
  vhosts: Vhost[];
  exchanges: WithPolicy<Exchange>[];
  queues: WithPolicy<Queue>[];
  bindings: Binding[];
  policies: Policy[];
}

/** Everything that planning needs to know about the broker. */
export interface TargetBroker extends BrokerTopology {
  /** `RabbitMQ`, or another broker that has its management API. */
  product: string;
  /** Empty if the broker does not say. */
  version: string;
  /** Whether the broker permits each deprecated feature that it lists, by RabbitMQ's name for it. */
  deprecatedFeatures: Record<string, boolean>;
  /** Absent if the broker does not list them. */
  exchangeTypes?: string[];
  /** The vhost that `/` in a document stands for. */
  homeVhost: string;
  /** The user name for the management API. `tags` are that user's tags. */
  login: string;
  tags: string[];
  /** One message for each vhost that Warren cannot read or connect to. */
  accessErrors: string[];
}

/** An object to create. `item` uses the broker's name for the vhost. */
export type Addition =
  | { kind: 'vhost'; item: Vhost }
  | { kind: 'policy'; item: Policy }
  | { kind: 'exchange'; item: Exchange }
  | { kind: 'queue'; item: Queue }
  | { kind: 'binding'; item: Binding };

/** A problem that blocks the whole deployment. */
export interface Obstacle {
  cause: 'conflict' | 'error' | 'unsupported' | 'rights';
  message: string;
}

/** What a deployment would create, and what the user should know before confirming it. */
export interface Plan {
  /** Each of the document's vhosts, with its name on the broker. */
  vhosts: { name: string; onBroker: string }[];
  /** In the order of creation. */
  additions: Addition[];
  /** How many of the document's objects already exist with the same settings. */
  unchanged: number;
  obstacles: Obstacle[];
  /** How new policies could harm existing objects. The user must confirm these separately. */
  risks: string[];
  notes: string[];
  leftOut: string[];
}

/** A plan as the server sends it to the user for confirmation. */
export interface ProposedPlan extends Plan {
  /** Host and port. */
  broker: string;
  product: string;
  version: string;
  login: string;
  /**
   * A hash of everything that the plan would do. The server applies a plan only if planning again gives the
   * same hash.
   */
  fingerprint: string;
}

/** Overrides where one of the document's vhosts is deployed. With `onBroker: null`, the vhost is left out. */
export interface VhostTarget {
  name: string;
  onBroker: string | null;
}
