import type { Socket } from 'socket.io';
import { limits } from '@/lib/document/limits';
import type { PresentationEvents } from '@/lib/run/protocol';
import { snapshotOf } from '@/lib/trace/snapshot';
import { eventsAfter } from './api';
import { describeError } from './errors';
import type { Entry } from './registry';

/** Events are gathered for this long, so that a busy run sends few, large messages. */
export const BATCH_MS = 15;

export type Watcher = Socket<Record<string, never>, PresentationEvents>;

interface Feeding {
  after: number;
  catchUp: boolean;
  batchMs?(): number;
  /** The run has ended, and all of its events have been sent. */
  onEnd?(): void;
}

/** Feeds one socket from a run's log, until the returned function is called. All that it costs is a place in the log. */
export function feed(socket: Watcher, entry: Entry, { after, catchUp, batchMs, onEnd }: Feeding): () => void {
  const { run } = entry;
  let cursor = after;
  let timer: NodeJS.Timeout | undefined;
  const send = (): void => {
    timer = undefined;
    try {
      if (socket.conn.transport.writable) {
        if (catchUp && cursor + 1 < run.log.firstSeq) {
          cursor = run.log.lastSeq;
          socket.emit('snapshot', snapshotOf(run.state), cursor, Math.round(run.clock.now()));
        }

        const events = eventsAfter(run, cursor, limits.eventsPerPage);
        cursor += events.length;
        if (events.length > 0) socket.emit('events', events, Math.round(run.clock.now()));
      }
      if (cursor < run.log.lastSeq) wake();
      else if (run.state.ended !== undefined) onEnd?.();
    } catch (error) {
      socket.emit('failure', describeError(error).error);
      socket.disconnect();
    }
  };
  const wake = (): void => void (timer ??= setTimeout(send, batchMs?.() ?? BATCH_MS));
  const release = entry.hold('watcher');
  const unsubscribe = run.log.subscribe(wake);
  const { controls } = run.clock;
  // After the events that led up to it, or the picture would pass their time before it has them.
  const tellPace = (): void => {
    clearTimeout(timer);
    send();
    if (controls) socket.emit('clock', controls.pace, run.clock.now());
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
