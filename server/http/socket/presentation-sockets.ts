import { BATCH_MS } from '@/lib/host/event-feed';
import type { Failure } from '@/lib/host/failure';
import type { PlayheadReport, PresentationSocketAuth } from '@/lib/host/presentation-protocol';
import type { Presentation } from '@/server/classroom/presentation';
import { disconnectWith, feedSocket, type ClientSocket } from './socket-feed';

// The sockets of a presentation's viewers and presenter.

/**
 * Every batch is written once for each viewer, so a larger audience gets fewer batches: 20 a second for 200
 * viewers.
 */
const batchMsFor = ({ viewerCount }: Presentation): number => Math.max(BATCH_MS, viewerCount / 4);

/** Calls `send` now and after each change. A slow socket skips to the latest state, so it needs no buffer. */
function onPresentationChange(socket: ClientSocket, presentation: Presentation, send: () => void): void {
  let timer: NodeJS.Timeout | undefined;
  const flush = (): void => {
    timer = undefined;
    if (socket.conn.transport.writable) send();
    else scheduleFlush();
  };
  const scheduleFlush = (): void => {
    if (presentation.ended) disconnectWith(socket, presentation.ended);
    else timer ??= setTimeout(flush, batchMsFor(presentation));
  };
  const unsubscribe = presentation.subscribe(scheduleFlush);
  socket.on('disconnect', () => {
    clearTimeout(timer);
    unsubscribe();
  });
  scheduleFlush();
}

/** Adds the time that a replay has advanced since the presenter reported it. */
function playheadNow({ playhead: { report, at } }: Presentation): PlayheadReport {
  const { replay } = report;
  return replay
    ? { ...report, replay: { ...replay, time: replay.time + (performance.now() - at) * replay.rate } }
    : report;
}

export function connectViewer(
  socket: ClientSocket,
  presentation: Presentation,
  resumeFrom: PresentationSocketAuth,
): void {
  const count = (change: number): void => {
    presentation.viewerCount += change;
    presentation.notifyListeners();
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
  onPresentationChange(socket, presentation, () => {
    const { drawing, run, playhead, maySend, isPresenterAway } = presentation;
    if (isNew('drawing', drawing)) socket.emit('drawing', drawing.json, drawing.name);
    if (isNew('run', run)) {
      stopFeed?.();
      socket.emit('run', run ? { number: run.number, broker: run.broker } : null);
      const after = run?.number === resumeFrom.run ? (resumeFrom.after ?? 0) : 0;
      stopFeed =
        run &&
        feedSocket(socket, run.hosted, {
          after,
          catchUp: true,
          historyFirst: true,
          sharedBudget: presentation.events,
          batchMs: () => batchMsFor(presentation),
        });
    }
    if (isNew('playhead', playhead)) socket.emit('playhead', playheadNow(presentation));
    if (isNew('room', `${maySend} ${isPresenterAway}`))
      socket.emit('room', { maySend, presenterIsAway: isPresenterAway });
  });
}

export function connectPresenter(socket: ClientSocket, presentation: Presentation): void {
  const failure: Failure = { code: 'taken-over', message: 'Another tab has taken the presentation over.' };
  socket.on(
    'disconnect',
    presentation.attachPresenter(() => disconnectWith(socket, failure)),
  );
  let sent = '';
  onPresentationChange(socket, presentation, () => {
    const { viewerCount, maySend } = presentation;
    if (sent !== (sent = `${viewerCount} ${maySend}`))
      socket.emit('audience', { viewers: viewerCount, maySend });
  });
}
