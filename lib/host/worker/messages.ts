import type { Pace } from '@/lib/broker/clock';
import type { RunEnding } from '@/lib/errors/codes';
import type { Failure } from '../failure';
import type { ApplyOptions, ClockChange, FeedListener, RunOptions } from '../run-host';

// The messages between a page and the Web Worker that holds its run. They are sent as JSON strings, so values
// arrive exactly as they would over HTTP.

/** How to get a text from the one before: keep `start` characters, insert `text`, and keep the last `end` characters. */
export type TextChange = [start: number, text: string, end: number];

/** Where a run is: its time, and the number of its last event. */
export interface RunPosition {
  time: number;
  seq: number;
}

/**
 * One input of a run, and where the run was when it came. A document is stored as a change to the JSON of
 * the document before it.
 */
export type JournalEntry = RunPosition &
  ({ document: TextChange; options?: ApplyOptions } | { step: unknown });

/** All that is needed to bring a run back after a reload. */
export interface SavedRun extends RunPosition {
  seed?: number;
  pace: Pace;
  /** The first entry holds the document that the run started with. */
  journal: JournalEntry[];
}

export type WorkerCall =
  | { method: 'create'; document: unknown; options: RunOptions }
  | { method: 'restore'; saved: SavedRun }
  | { method: 'apply'; document: unknown; options?: ApplyOptions }
  | { method: 'step'; step: unknown }
  | { method: 'setClock'; change: ClockChange }
  | { method: 'events'; after: number }
  | { method: 'createAppCredentials'; vhost: string }
  | { method: 'end' };

/** `id` numbers a call or a watcher. With `received`, a watcher asks for its next batch of events. */
export type PageMessage = { id: number } & (WorkerCall | { method: 'watch' | 'unwatch' | 'received' });

export type FeedMessage = {
  [Name in keyof FeedListener]: {
    type: 'feed';
    id: number;
    name: Name;
    args: Parameters<FeedListener[Name]>;
  };
}[keyof FeedListener];

export type WorkerPayload =
  | { type: 'result'; id: number; result?: unknown }
  | { type: 'failure'; id: number; failure: Failure }
  | { type: 'journal'; entry: JournalEntry }
  | { type: 'progress' }
  | FeedMessage;

/** The state of the run when a message was sent. */
export interface RunReport extends RunPosition {
  pace: Pace;
  ending?: RunEnding;
}

export type WorkerMessage = WorkerPayload & { report?: RunReport };
