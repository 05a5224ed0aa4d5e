import type { Placement } from '@/lib/broker/broker';
import type { Document } from '@/lib/document/schema';
import type { RunHandle } from '@/lib/host/run-host';
import type { MessageLoss } from '@/lib/run/apply/message-loss';

// The states of a workbench's run and of its edits, and every transition between them. `RunSync` makes the
// requests that cause the transitions.

/**
 * The state of the connection that delivers the run's events. It is `unreachable` after an attempt to connect
 * has failed.
 */
export type ConnectionState = 'connecting' | 'connected' | 'dropped' | 'unreachable';

export interface JoinedRun {
  name: 'joined';
  handle: RunHandle;
  placement: Placement;
  connection: ConnectionState;
  /** The document that the run has. It is undefined between sending an update and receiving the response. */
  applied?: Document;
  /** The number of the last update that was sent. The server rejects an older update that arrives late. */
  revision: number;
}

export type RunPhase =
  | { name: 'none'; startFailure?: string }
  | { name: 'starting' }
  | JoinedRun
  /** The run ended without a Reset, and its history stays visible. */
  | { name: 'ended'; reason: string };

/** Whether the run has the drawing, and if it does not, why. */
export type EditPhase =
  | { name: 'in-sync' }
  | { name: 'sending' }
  | { name: 'has-errors'; firstError: string }
  /** The user is being asked whether to discard messages. */
  | { name: 'asking'; losses: MessageLoss[] }
  | { name: 'failed'; message: string; attempts: number; willRetry: boolean };

export interface SyncState {
  run: RunPhase;
  edits: EditPhase;
}

export type SyncEvent =
  | { type: 'starting' }
  | { type: 'start-failed'; message?: string }
  | { type: 'joined'; handle: RunHandle; applied?: Document; revision: number }
  | { type: 'connection'; connection: ConnectionState }
  | { type: 'ended'; reason: string }
  | { type: 'reset' }
  | { type: 'errors-found'; firstError: string }
  | { type: 'nothing-to-send' }
  | { type: 'update-sent' }
  | { type: 'update-applied'; document: Document; placement: Placement }
  | { type: 'update-would-discard'; losses: MessageLoss[]; applied: Document }
  | { type: 'update-failed'; message: string; willRetry: boolean }
  | { type: 'question-closed' };

const IN_SYNC: EditPhase = { name: 'in-sync' };
const SENDING: EditPhase = { name: 'sending' };

export const INITIAL_STATE: SyncState = { run: { name: 'none' }, edits: IN_SYNC };

export function transition(state: SyncState, event: SyncEvent): SyncState {
  const { run, edits } = state;
  const whileJoined = (change: Partial<JoinedRun>, next: EditPhase): SyncState =>
    run.name === 'joined' ? { run: { ...run, ...change }, edits: next } : state;
  switch (event.type) {
    case 'starting':
      return { run: { name: 'starting' }, edits: IN_SYNC };
    case 'start-failed':
      return { run: { name: 'none', startFailure: event.message }, edits };
    case 'joined': {
      const { handle, applied, revision } = event;
      const { placement } = handle.info;
      return {
        run: { name: 'joined', handle, placement, connection: 'connecting', applied, revision },
        edits: applied ? IN_SYNC : SENDING,
      };
    }
    case 'connection':
      return whileJoined({ connection: event.connection }, edits);
    case 'ended':
      return {
        run: { name: 'ended', reason: event.reason },
        edits: edits.name === 'has-errors' ? edits : IN_SYNC,
      };
    case 'reset':
      return INITIAL_STATE;
    case 'errors-found':
      return { run, edits: { name: 'has-errors', firstError: event.firstError } };
    case 'nothing-to-send':
      return { run, edits: IN_SYNC };
    case 'update-sent': {
      const revision = run.name === 'joined' ? run.revision + 1 : 0;
      // A failure stays visible during the next attempt.
      return whileJoined({ applied: undefined, revision }, edits.name === 'failed' ? edits : SENDING);
    }
    case 'update-applied':
      return whileJoined({ applied: event.document, placement: event.placement }, IN_SYNC);
    case 'update-would-discard':
      return whileJoined({ applied: event.applied }, { name: 'asking', losses: event.losses });
    case 'update-failed': {
      const attempts = edits.name === 'failed' ? edits.attempts + 1 : 1;
      return whileJoined(
        {},
        { name: 'failed', message: event.message, attempts, willRetry: event.willRetry },
      );
    }
    case 'question-closed':
      return edits.name === 'asking' ? { run, edits: SENDING } : state;
  }
}

export const isOffline = ({ connection }: JoinedRun): boolean =>
  connection === 'dropped' || connection === 'unreachable';

/** The state of the run and its edits, in the form that the page displays. */
export interface RunStatus {
  phase: 'idle' | 'starting' | 'running' | 'reconnecting' | 'ended';
  placement?: Placement;
  /** Whether the drawing was not applied because it has errors. It stays true until the errors are fixed. */
  blockedByErrors: boolean;
  /** Set while an edit has not reached the run, for a reason other than errors or an open question. */
  unapplied?: { reason: string; willRetry: boolean };
  /** What an edit would discard, while the user is asked to confirm it. */
  question?: { losses: MessageLoss[] };
  /** Why the run ended, if the user did not end it. */
  endReason?: string;
  /** Why the last run could not start, if a broker or the server was at fault. */
  startFailure?: string;
  /** The connection has dropped, and an attempt to reconnect has failed. */
  serverUnreachable: boolean;
}

function phaseOf(run: RunPhase): RunStatus['phase'] {
  if (run.name === 'joined') return isOffline(run) ? 'reconnecting' : 'running';
  return run.name === 'none' ? 'idle' : run.name;
}

function unappliedOf({ run, edits }: SyncState): RunStatus['unapplied'] {
  if (edits.name === 'failed') return { reason: edits.message, willRetry: edits.willRetry };
  if (edits.name !== 'sending' || run.name !== 'joined' || !isOffline(run)) return undefined;
  return { reason: 'The connection to the Warren server is lost.', willRetry: true };
}

export function statusOf(state: SyncState): RunStatus {
  const { run, edits } = state;
  return {
    phase: phaseOf(run),
    placement: run.name === 'joined' ? run.placement : undefined,
    blockedByErrors: edits.name === 'has-errors',
    unapplied: unappliedOf(state),
    question: edits.name === 'asking' ? edits : undefined,
    endReason: run.name === 'ended' ? run.reason : undefined,
    startFailure: run.name === 'none' ? run.startFailure : undefined,
    serverUnreachable: run.name === 'joined' && run.connection === 'unreachable',
  };
}
