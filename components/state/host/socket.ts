import { io, type Socket } from 'socket.io-client';
import type { Failure } from '@/lib/host/failure';
import type { PresentationEvents, PresentationSocketAuth } from '@/lib/host/presentation-protocol';
import type { RunSocketAuth } from '@/lib/host/protocol';
import type { RunWatcher } from '@/lib/host/run-host';
import { siteUrl } from '../page';

/** Opens a socket that reconnects until the server sends a failure. Each attempt sends the current fields of `auth`. */
export function openSocket(
  auth: RunSocketAuth | PresentationSocketAuth,
  onFailure: (failure: Failure) => void,
  serverUrl = siteUrl(''),
): Socket<PresentationEvents> {
  const { origin, pathname } = new URL(`${serverUrl}/socket.io`, globalThis.location?.href);
  const socket: Socket<PresentationEvents> = io(origin, {
    path: pathname,
    auth,
    transports: ['websocket', 'polling'],
    tryAllTransports: true,
    forceNew: true,
  });
  socket.on('failure', onFailure);
  socket.on('connect_error', (error: Error & { data?: Failure }) => error.data && onFailure(error.data));
  return socket;
}

/** Passes a socket's run events to a watcher. It keeps `auth.after` current, so a reconnection misses no event. */
export function forwardFeed(
  socket: Socket<PresentationEvents>,
  auth: { after?: number },
  watcher: Omit<RunWatcher, 'failure'>,
): void {
  socket.on('events', (events, now) => {
    auth.after = events.at(-1)?.seq ?? auth.after;
    watcher.events(events, now);
  });
  socket.on('snapshot', (state, seq, now) => {
    auth.after = seq;
    watcher.snapshot(state, seq, now);
  });
  socket.on('clock', (pace, now) => watcher.clock(pace, now));
  socket.on('connect', () => watcher.connection('connected'));
  socket.on('disconnect', () => watcher.connection('dropped'));
  socket.on('connect_error', () => socket.active && watcher.connection('unreachable'));
}
