import type { Placement } from '@/lib/broker/broker';
import type { Cancel, Pace } from '@/lib/broker/clock';
import type { AppCredentials } from '@/lib/broker/remote-broker';
import type { Document } from '@/lib/document/schema';
import type { StepInput } from '@/lib/document/steps';
import type { RunEvent } from '@/lib/events/event-types';
import type { Snapshot } from '@/lib/events/snapshot';
import type { StepResult } from '@/lib/run/steps/perform-step';
import type { Failure } from './failure';

// The boundary between code that uses runs and code that hosts them. Every argument and result is plain data, so it
// can cross a network, and every method rejects with `RequestFailed`. `ServerRunHost` implements it in the server. In
// the page, `HttpRunHost` reaches that server, and `WorkerRunHost` runs the built-in broker in a Web Worker.

/** Creates runs. */
export interface RunHost {
  /** The brokers that this host can start a run on. The first is the default. */
  readonly brokers: BrokerSummary[];
  readonly capabilities: HostCapabilities;
  create(document: Document, options?: RunOptions): Promise<RunHandle>;
  /** Gets a handle for an existing run, for example after a reload. If the run has gone, the first call fails. */
  open(info: RunInfo): RunHandle;
  /** Loads what a run will need, so that one can start after the network has gone. */
  preload?(): void;
}

/** What a host can do besides running the built-in broker. The page hides the rest. */
export interface HostCapabilities {
  /** Whether a Warren server is behind it. Presenting, applications and everything on a real broker need one. */
  hasServer: boolean;
}

/** Controls one run. */
export interface RunHandle {
  readonly info: RunInfo;
  /** Applies an edited document to the broker. */
  apply(document: Document, options?: ApplyOptions): Promise<{ placement: Placement }>;
  /** Performs a step, and resolves to its result once the broker is idle. */
  step(step: StepInput): Promise<StepResult>;
  /** Controls the built-in broker's clock. On RabbitMQ it fails with `real-time`. */
  setClock(change: ClockChange): Promise<ClockState>;
  /** Lists the logged events whose `seq` is greater than `after`. */
  events(after: number): Promise<RunEvent[]>;
  /** Creates a login with which the user's own application can join one of the run's vhosts. */
  createAppCredentials(vhost: string): Promise<AppCredentials>;
  /** Sends the watcher the whole log and then each new event, until the returned function is called. */
  watch(watcher: RunWatcher): Cancel;
  /** Ends the run and removes its objects from the broker. It is no error if the run has gone already. */
  end(): Promise<void>;
}

export interface BrokerSummary {
  name: string;
  product: string;
  /** For the built-in broker, the version of RabbitMQ that it models. */
  version: string;
  /** Whether its clock can be paused, stepped and sped up. */
  virtual: boolean;
}

/** `seed`, `speed` and `paused` apply only to the built-in broker. */
export interface RunOptions extends Partial<Pace> {
  /** A name from `RunHost.brokers`. */
  broker?: string;
  seed?: number;
  /** Keep the run on the server, where viewers can reach it, even if the host could run it in the browser. */
  onServer?: boolean;
}

/** Identifies a run. Whoever has the token controls the run. */
export interface RunInfo {
  id: string;
  token: string;
  broker: string;
  placement: Placement;
}

export interface ApplyOptions {
  /** Fail with `would-lose-messages` instead of deleting a queue that may hold messages. */
  keepMessages?: boolean;
  /** The edit's number. An edit with a lower number than an earlier one is refused. */
  revision?: number;
}

export interface ClockChange extends Partial<Pace> {
  /** Advances the clock to the next timer, or to `until` if that comes first. */
  step?: { until?: number };
}

export interface ClockState extends Pace {
  now: number;
}

/** The messages of a run's event feed. They are also the names and arguments of the socket's events. */
export interface FeedListener {
  /** The next events in order, and the run's time when they were sent. */
  events(events: RunEvent[], now: number): void;
  /** The state after event `seq`. It replaces events that the log no longer has. */
  snapshot(state: Snapshot, seq: number, now: number): void;
  /** The built-in broker's pace and time: once at the start, and whenever the pace changes or time jumps. */
  clock(pace: Pace, now: number): void;
  /** Why the feed stops. */
  failure(failure: Failure): void;
}

/** `dropped`: the connection was lost. `unreachable`: an attempt to connect failed. The handle keeps trying in both cases. */
export type ConnectionState = 'connected' | 'dropped' | 'unreachable';

export interface RunWatcher extends FeedListener {
  connection(state: ConnectionState): void;
  /** The run's time, many times a second while it passes. Only a Web Worker is near enough to report that. */
  progress?(now: number): void;
}
