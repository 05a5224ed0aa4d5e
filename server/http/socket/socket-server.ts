import type { Server as HttpServer } from 'node:http';
import { Server } from 'socket.io';
import { z } from 'zod';
import { validate } from '@/lib/document/io/load';
import { limits } from '@/lib/document/limits';
import { CodedError } from '@/lib/errors/coded-error';
import type { Failure } from '@/lib/host/failure';
import type { PresentationEvents } from '@/lib/host/presentation-protocol';
import type { PresentationRegistry } from '@/server/classroom/presentation-registry';
import type { RunRegistry } from '@/server/hosting/run-registry';
import { describeError } from '../status';
import { connectPresenter, connectViewer } from './presentation-sockets';
import { disconnectWith, feedSocket, type ClientSocket } from './socket-feed';

const runAuthSchema = z.object({
  id: z.string(),
  token: z.string().optional(),
  after: z.int().min(0).default(0),
  catchUp: z.boolean().default(false),
});

const presentationAuthSchema = z.strictObject({
  presentation: z.string(),
  token: z.string().optional(),
  run: z.int().min(1).optional(),
  after: z.int().min(0).optional(),
});

/** Throws if the socket may not connect. Otherwise returns the function to call once it has connected. */
function authorise(
  socket: ClientSocket,
  registry: RunRegistry,
  presentations: PresentationRegistry,
): () => void {
  const { auth } = socket.handshake;
  if (auth.presentation === undefined) {
    const { id, token, after, catchUp } = validate(runAuthSchema, auth, 'auth');
    const hosted = registry.find(id, token);
    if (hosted.socketCount >= limits.runSockets)
      throw new CodedError(
        'too-many-sockets',
        `A run may have ${limits.runSockets} sockets. Close one first.`,
      );
    return () => {
      hosted.socketCount++;
      socket.on('disconnect', () => hosted.socketCount--);
      feedSocket(socket, hosted, { after, catchUp, onEnd: () => socket.disconnect() });
    };
  }
  const request = validate(presentationAuthSchema, auth, 'auth');
  if (request.token !== undefined) {
    const presentation = presentations.findAsPresenter(request.presentation, request.token);
    return () => connectPresenter(socket, presentation);
  }
  const presentation = presentations.find(request.presentation);
  if (presentation.viewerCount >= limits.viewers)
    throw new CodedError(
      'too-many-viewers',
      `This presentation has its limit of ${limits.viewers} viewers. Try again when one has left.`,
    );
  return () => connectViewer(socket, presentation, request);
}

/** Starts socket.io, which sends runs' events and presentations to the sockets that watch them. */
export function startSocketServer(
  http: HttpServer,
  registry: RunRegistry,
  presentations: PresentationRegistry,
): Server {
  const io = new Server<Record<string, never>, PresentationEvents>(http, {
    serveClient: false,
    // Next's hot reload has a websocket of its own on this server.
    destroyUpgrade: false,
    maxHttpBufferSize: limits.socketMessageBytes,
  });
  const connectHandlers = new WeakMap<ClientSocket, () => void>();
  io.use((socket, next) => {
    try {
      connectHandlers.set(socket, authorise(socket, registry, presentations));
      next();
    } catch (thrown) {
      const { error } = describeError(thrown);
      next(Object.assign(new Error(error.message), { data: error }));
    }
  });
  io.on('connection', (socket) => {
    socket.onAny((...message: unknown[]) => {
      const error: Failure = { code: 'invalid', message: 'This socket takes no messages.' };
      const answer = message.at(-1);
      // A run's socket stays open, so that a client which sends a greeting still gets its events.
      if (socket.handshake.auth.presentation !== undefined) disconnectWith(socket, error);
      else if (typeof answer === 'function') answer({ error });
    });
    // socket.io passes a message named "error" to this listener, and throws if there is no listener.
    socket.on('error', () => socket.disconnect());
    connectHandlers.get(socket)?.();
  });
  return io;
}
