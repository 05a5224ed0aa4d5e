import type { Pace } from '@/lib/broker/clock';
import type { FeedListener } from './run-host';

// What the server exchanges with a presenter and with viewers.

export interface CreatedPresentation {
  /** Anyone who has the id can watch. */
  id: string;
  /** Only the presenter has the token. */
  token: string;
  /** The addresses at which other devices can reach the server, best first. It may be empty. */
  origins: string[];
  /** Whether the server accepts guests. It may do so without knowing an address for them. */
  exposed: boolean;
}

/** Where the presenter's playhead is. Without `replay`, it follows the live run. */
export interface PlayheadReport extends Pace {
  replay?: { time: number; rate: number; rewound: boolean };
}

/** A presenter's update. Fields that it omits keep their values. */
export interface PresentationChange {
  document?: unknown;
  /** Changes when the presenter opens another drawing, and not on an edit. */
  drawing?: string;
  run?: { id: string; token: string } | null;
  playhead?: PlayheadReport;
  may_send?: boolean;
}

export interface Audience {
  viewers: number;
  maySend: boolean;
}

/** The `auth` of a presentation's socket. A viewer that reconnects sets `run` and `after` to resume. */
export interface PresentationSocketAuth {
  presentation: string;
  /** Makes this the presenter's socket. */
  token?: string;
  run?: number;
  after?: number;
}

export interface PresentedRun {
  /** Counts the presentation's runs from 1. Viewers never learn a run's id or token. */
  number: number;
  broker: string;
}

export interface PresentationEvents extends FeedListener {
  /** The presenter's document, as JSON. */
  drawing(json: string, drawing: string): void;
  /** The run that the following events belong to. */
  run(run: PresentedRun | null): void;
  playhead(playhead: PlayheadReport): void;
  room(room: { maySend: boolean; presenterIsAway: boolean }): void;
  /** Sent only to the presenter. */
  audience(audience: Audience): void;
}
