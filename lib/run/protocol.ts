import type { ProblemReport } from '../checks/check';
import type { RunEvent } from '../trace/events';
import type { Snapshot } from '../trace/snapshot';
import type { Placement } from './broker';
import type { Pace } from './clock';
import type { Loss } from './run';

// What the server and its clients say to each other.

export interface Failure {
  code: string;
  message: string;
  losses?: Loss[];
  problems?: ProblemReport[];
  /** How many of a plan's additions were made before a deployment stopped. */
  made?: number;
}

export interface BrokerSummary {
  name: string;
  product: string;
  /** For the built-in broker, the version of RabbitMQ that it follows. */
  version: string;
  /** Whether its clock can be paused, stepped and sped up. */
  virtual: boolean;
}

export interface CreatedRun {
  id: string;
  token: string;
  broker: string;
  placement: Placement;
}

/** A socket's `auth`: the run to watch, and the number of the last event that the client has. */
export interface Watch {
  id: string;
  token: string;
  after?: number;
  /** Asks for a snapshot, in place of a failure, when the next events are no longer kept. */
  catchUp?: boolean;
}

export interface ServerEvents {
  /** The next events in order, and the run's clock as they were sent. */
  events(events: RunEvent[], now: number): void;
  /** The state after the event `seq`, from which the events go on. */
  snapshot(state: Snapshot, seq: number, now: number): void;
  /** On the built-in broker: its pace and time, at first and whenever it changes pace or jumps. */
  clock(pace: Pace, now: number): void;
  /** Why the server is about to close the socket. */
  failure(failure: Failure): void;
}
