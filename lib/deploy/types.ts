import type { Binding, Exchange, Policy, Queue, Vhost } from '../document/schema';

/** An exchange or a queue on the broker, with the name of the policy that it is under. */
export type Governed<Item> = Item & { policy?: string };

/** What the vhosts of a deployment hold now. Every queue has its `x-queue-type`. */
export interface Holdings {
  vhosts: Vhost[];
  exchanges: Governed<Exchange>[];
  queues: Governed<Queue>[];
  bindings: Binding[];
  policies: Policy[];
}

/** A broker, as far as a plan depends on it. */
export interface Destination extends Holdings {
  version: string;
  exchangeTypes: string[];
  /** The vhost that `/` in a document stands for. */
  homeVhost: string;
  /** The login of the management API, and its tags. */
  login: string;
  tags: string[];
  /** For each vhost that cannot be read or connected to, the reason. */
  closed: string[];
}

/** Each item has the vhost's name on the broker. */
export type Addition =
  | { kind: 'vhost'; item: Vhost }
  | { kind: 'policy'; item: Policy }
  | { kind: 'exchange'; item: Exchange }
  | { kind: 'queue'; item: Queue }
  | { kind: 'binding'; item: Binding };

/** A reason to change nothing at all. */
export interface Obstacle {
  cause: 'conflict' | 'error' | 'unsupported' | 'rights';
  message: string;
}

export interface Plan {
  /** Each of the document's vhosts, with its name on the broker. */
  vhosts: { name: string; onBroker: string }[];
  /** In the order in which they are made. */
  additions: Addition[];
  /** How many of the document's objects are there already, with the same settings. */
  unchanged: number;
  obstacles: Obstacle[];
  /** What new policies could cost the objects that are there. These need a confirmation of their own. */
  risks: string[];
  notes: string[];
  leftOut: string[];
}

/** A plan as a server offers it. */
export interface Proposal extends Plan {
  /** Host and port. */
  broker: string;
  version: string;
  login: string;
  /** Stands for all that applying it would do. */
  fingerprint: string;
}

/** Where one of a document's vhosts is deployed, in place of its usual name. With null, it is left out. */
export interface VhostTarget {
  name: string;
  onBroker: string | null;
}
