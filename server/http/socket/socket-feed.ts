import type { Socket } from 'socket.io';
import { limits } from '@/lib/document/limits';
import { pageAfter } from '@/lib/host/event-pages';
import type { PresentationEvents } from '@/lib/host/protocol';
import { snapshotOf } from '@/lib/trace/snapshot';
import type { HostedRun } from '@/server/hosting/run-registry';
import type { Allowance } from '../allowance';
import { describeError } from '../status';

/** Events are gathered for this long, so that a busy run sends few, large messages. */
export const BATCH_MS = 15;

export type ClientSocket = Socket<Record<string, never>, PresentationEvents>;

interface Feeding {
  after: number;
  catchUp: boolean;
  /**
   * Tells the run's time only once its history is through. A page draws an event that is older than its playhead
   * late, and a viewer's past must look as the presenter's does.
   */
  historyFirst?: boolean;
  /** Shared with other sockets, which all wait while it is spent. */
  allowance?: Allowance;
  /** The least time between two batches. */
  batchMs?(): number;
  /** The run has ended, and all of its events have been sent. */
  onEnd?(): void;
}

/** Feeds one socket from a run's log, until the returned function is called. All that it costs is a place in the log. */
export function feed(
  socket: ClientSocket,
  entry: HostedRun,
  { after, catchUp, historyFirst = false, allowance, batchMs, onEnd }: Feeding,
): () => void {
  const { run } = entry;
  const { controls } = run.clock;
  let cursor = after;
  let [inHistory, owesPace] = [historyFirst, false];
  let timer: NodeJS.Timeout | undefined;
  let sentAt = -Infinity;
  const isLost = (): boolean => catchUp && cursor + 1 < run.log.firstSeq;
  const write = (): void => {
    if (isLost()) {
      cursor = run.log.lastSeq;
      socket.emit('snapshot', snapshotOf(run.state), cursor, Math.round(run.clock.now()));
    }
    const page = pageAfter(run, cursor, allowance !== undefined);
    cursor += page?.count ?? 0;
    inHistory &&= cursor < run.log.lastSeq;
    if (page) {
      sentAt = performance.now();
      // This is the packet that `emit` would make, without writing the events as JSON again.
      socket.conn.write(`2["events",${page.json},${inHistory ? page.at : Math.round(run.clock.now())}]`);
    }
    if (controls && owesPace && !inHistory) socket.emit('clock', controls.pace, run.clock.now());
    owesPace &&= inHistory;
  };
  const send = (): void => {
    timer = undefined;
    try {
      const due = isLost()
        ? Math.min(run.state.copies.size, limits.audienceEvents.burst)
        : Math.max(0, Math.min(run.log.lastSeq - cursor, limits.eventsPerPage));
      if (socket.conn.transport.writable && (allowance?.take(due) ?? true)) write();
      if (cursor < run.log.lastSeq || owesPace) wake();
      else if (run.state.ended !== undefined) onEnd?.();
    } catch (error) {
      socket.emit('failure', describeError(error).error);
      socket.disconnect();
    }
  };
  const wake = (): void => {
    timer ??= setTimeout(
      send,
      Math.max(BATCH_MS, Math.round(sentAt + (batchMs?.() ?? 0) - performance.now())),
    );
  };
  const release = entry.hold('watcher');
  const unsubscribe = run.log.subscribe(wake);
  // After the events that led up to it, or the picture would pass their time before it has them.
  const tellPace = (): void => {
    clearTimeout(timer);
    owesPace = true;
    send();
  };
  const unfollow = controls?.onChange(tellPace);
  const stop = (): void => {
    socket.off('disconnect', stop);
    unfollow?.();
    clearTimeout(timer);
    unsubscribe();
    release();
  };
  socket.on('disconnect', stop);
  tellPace();
  return stop;
}
