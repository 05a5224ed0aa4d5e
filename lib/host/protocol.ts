import type { ProblemReport } from '@/lib/checks/check';
import type { Document } from '@/lib/document/schema';
import type { Placement } from '@/lib/run/broker';
import type { Pace } from '@/lib/run/clock';
import type { Loss } from '@/lib/run/losses';
import type { RunEvent } from '@/lib/trace/events';
import type { Snapshot } from '@/lib/trace/snapshot';

// What the server and its clients say to each other.

export interface Failure {
  code: string;
  message: string;
  losses?: Loss[];
  /** With `losses`: the document that the run still has. */
  applied?: Document;
  problems?: ProblemReport[];
  /** How many of a plan's additions were made before a deployment stopped. */
  made?: number;
  /** The name in `limits` of the quota that was passed. */
  quota?: string;
}

/** The message of `no-such-run` begins with `lead`, and goes on with the reason if the server still knows it. */
export const NO_SUCH_RUN = { lead: 'There is no such run. ', unknown: 'It may have ended.' };

export interface BrokerSummary {
  name: string;
  product: string;
  /** For the built-in broker, the version of RabbitMQ that it follows. */
  version: string;
  /** Whether its clock can be paused, stepped and sped up. */
  virtual: boolean;
}

export interface RunInfo {
  id: string;
  token: string;
  broker: string;
  placement: Placement;
}

/** A socket's `auth`: the run to watch, and the number of the last event that the client has. */
export interface RunSocketAuth {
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

/** Carries the key from the owner's link. `Authorization` is taken by the tokens of runs. */
export const OWNER_HEADER = 'warren-owner';
/** Tells apart the browsers that share an address. */
export const GUEST_HEADER = 'warren-guest';
export const OWNER_PREFIX = '#owner=';

export interface CreatedPresentation {
  /** Whoever has it can watch. */
  id: string;
  /** The presenter's alone. */
  token: string;
  /** Where other devices can reach the server, best first. Empty when none can. */
  origins: string[];
  /** Whether the server is open to guests, though it may know no address for them. */
  exposed: boolean;
}

/** What the presenter's picture shows. With no `replay`, that is the run's present. */
export interface PlayheadReport extends Pace {
  replay?: { time: number; rate: number; rewound: boolean };
}

/** A presenter's update. What it leaves out stays as it is. */
export interface PresentationChange {
  document?: unknown;
  /** Changes when another drawing is opened, as opposed to edited. */
  drawing?: string;
  run?: { id: string; token: string } | null;
  playhead?: PlayheadReport;
  may_send?: boolean;
}

export interface Audience {
  viewers: number;
  maySend: boolean;
}

/** A socket's `auth`. With the token it is the presenter's. A viewer that reconnects says what it has. */
export interface PresentationSocketAuth {
  presentation: string;
  token?: string;
  run?: number;
  after?: number;
}

export interface PresentedRun {
  /** Counts the presentation's runs. A viewer learns neither a run's id nor its token. */
  number: number;
  broker: string;
}

export interface PresentationEvents extends ServerEvents {
  /** The presenter's document, as JSON. */
  drawing(json: string, drawing: string): void;
  /** The run that the next events are of. */
  run(run: PresentedRun | null): void;
  playhead(playhead: PlayheadReport): void;
  room(room: { maySend: boolean; presenterIsAway: boolean }): void;
  /** For the presenter alone. */
  audience(audience: Audience): void;
}
