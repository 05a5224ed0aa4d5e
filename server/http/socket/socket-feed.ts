import type { Socket } from 'socket.io';
import type { Cancel } from '@/lib/broker/clock';
import type { RunEvent } from '@/lib/events/event-types';
import type { FeedOptions } from '@/lib/host/event-feed';
import type { Failure } from '@/lib/host/failure';
import type { PresentationEvents } from '@/lib/host/presentation-protocol';
import type { FeedListener } from '@/lib/host/run-host';
import type { HostedRun } from '@/server/hosting/hosted-run';

export type ClientSocket = Socket<Record<string, never>, PresentationEvents>;

/** Viewers at the same position get the same array of events, so it is serialised only once. */
const jsonByPage = new WeakMap<RunEvent[], string>();

function serialiseOnce(page: RunEvent[]): string {
  const json = jsonByPage.get(page) ?? JSON.stringify(page);
  jsonByPage.set(page, json);
  return json;
}

export function disconnectWith(socket: ClientSocket, failure: Failure): void {
  socket.emit('failure', failure);
  socket.disconnect();
}

/** Sends a run's events to a socket, until it disconnects or the returned function is called. */
export function feedSocket(socket: ClientSocket, hosted: HostedRun, options: FeedOptions): Cancel {
  const serialise = options.sharedBudget ? serialiseOnce : JSON.stringify;
  const listener: FeedListener = {
    // This is the packet that `socket.emit` would write. Writing it directly lets sockets share the JSON.
    events: (events, now) => void socket.conn.write(`2["events",${serialise(events)},${now}]`),
    snapshot: (...args) => void socket.emit('snapshot', ...args),
    clock: (...args) => void socket.emit('clock', ...args),
    failure: (failure) => disconnectWith(socket, failure),
  };
  const unwatch = hosted.watch(listener, { ...options, isReady: () => socket.conn.transport.writable });
  const stop = (): void => {
    socket.off('disconnect', stop);
    unwatch();
  };
  // The first batch is sent by `watch` itself, and may already have closed the socket.
  if (socket.disconnected) unwatch();
  else socket.on('disconnect', stop);
  return stop;
}
