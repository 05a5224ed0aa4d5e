import { io, type Socket } from 'socket.io-client';
import type { PresentationSocketAuth, Failure, PresentationEvents, RunSocketAuth } from '@/lib/host/protocol';

/** A socket that reconnects by itself, with `auth` as it is then, until the server fails it. */
export function openSocket(
  auth: RunSocketAuth | PresentationSocketAuth,
  onFailure: (failure: Failure) => void,
): Socket<PresentationEvents> {
  const socket: Socket<PresentationEvents> = io({
    auth,
    transports: ['websocket', 'polling'],
    tryAllTransports: true,
    forceNew: true,
  });
  socket.on('failure', onFailure);
  socket.on('connect_error', (error: Error & { data?: Failure }) => error.data && onFailure(error.data));
  return socket;
}
