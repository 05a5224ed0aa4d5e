import type { Attend, Failure, PlayheadReport } from '@/lib/run/protocol';
import { BATCH_MS, feed, type Watcher } from './feed';
import type { Presentation } from './presentation';

// The sockets of a presentation.

/** Each message is written once for each viewer, so a larger audience gets fewer: 20 a second at 200. */
const batchMsFor = ({ viewers }: Presentation): number => Math.max(BATCH_MS, viewers / 4);

export function dismiss(socket: Watcher, failure: Failure): void {
  socket.emit('failure', failure);
  socket.disconnect();
}

/** Calls `send` now and after changes. A slow socket skips to the latest state, and costs no buffer. */
function follow(socket: Watcher, presentation: Presentation, send: () => void): void {
  let timer: NodeJS.Timeout | undefined;
  const flush = (): void => {
    timer = undefined;
    if (socket.conn.transport.writable) send();
    else wake();
  };
  const wake = (): void => {
    if (presentation.ended) dismiss(socket, presentation.ended);
    else timer ??= setTimeout(flush, batchMsFor(presentation));
  };
  const unsubscribe = presentation.subscribe(wake);
  socket.on('disconnect', () => {
    clearTimeout(timer);
    unsubscribe();
  });
  wake();
}

/** A replay has moved on since the presenter told of it. */
function playheadNow({ playhead: { report, at } }: Presentation): PlayheadReport {
  const { replay } = report;
  return replay
    ? { ...report, replay: { ...replay, time: replay.time + (performance.now() - at) * replay.rate } }
    : report;
}

export function seatViewer(socket: Watcher, presentation: Presentation, had: Attend): void {
  const count = (change: number): void => {
    presentation.viewers += change;
    presentation.changed();
  };
  count(1);
  socket.on('disconnect', () => count(-1));

  const sent = new Map<string, unknown>();
  const isNew = (part: string, value: unknown): boolean => {
    const isSame = sent.has(part) && sent.get(part) === value;
    sent.set(part, value);
    return !isSame;
  };
  let stopFeed: (() => void) | undefined;
  follow(socket, presentation, () => {
    const { drawing, run, playhead, maySend, isAway } = presentation;
    if (isNew('drawing', drawing)) socket.emit('drawing', drawing.json, drawing.name);
    if (isNew('run', run)) {
      stopFeed?.();
      socket.emit('run', run ? { number: run.number, broker: run.broker } : null);
      const after = run?.number === had.run ? (had.after ?? 0) : 0;
      stopFeed =
        run &&
        feed(socket, run.entry, {
          after,
          catchUp: true,
          historyFirst: true,
          allowance: presentation.events,
          batchMs: () => batchMsFor(presentation),
        });
    }
    if (isNew('playhead', playhead)) socket.emit('playhead', playheadNow(presentation));
    if (isNew('room', `${maySend} ${isAway}`)) socket.emit('room', { maySend, presenterIsAway: isAway });
  });
}

export function seatPresenter(socket: Watcher, presentation: Presentation): void {
  const failure = { code: 'taken-over', message: 'Another tab has taken the presentation over.' };
  socket.on(
    'disconnect',
    presentation.seat(() => dismiss(socket, failure)),
  );
  let sent = '';
  follow(socket, presentation, () => {
    const { viewers, maySend } = presentation;
    if (sent !== (sent = `${viewers} ${maySend}`)) socket.emit('audience', { viewers, maySend });
  });
}
