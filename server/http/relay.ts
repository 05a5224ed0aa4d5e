import type { Server as HttpServer } from 'node:http';
import { Server } from 'socket.io';
import { z } from 'zod';
import { limits } from '@/lib/document/limits';
import { validate } from '@/lib/document/load';
import type { PresentationEvents } from '@/lib/run/protocol';
import { describeError, HttpError } from './errors';
import { feed, type Watcher } from './feed';
import type { Presentations } from './presentations';
import type { Registry } from './registry';
import { dismiss, seatPresenter, seatViewer } from './seats';

const watchSchema = z.object({
  id: z.string(),
  token: z.string().optional(),
  after: z.int().min(0).default(0),
  catchUp: z.boolean().default(false),
});

const attendSchema = z.strictObject({
  presentation: z.string(),
  token: z.string().optional(),
  run: z.int().min(1).optional(),
  after: z.int().min(0).optional(),
});

/** Throws for a socket that may not connect. Otherwise it gives what to do once it has. */
function admit(socket: Watcher, registry: Registry, presentations: Presentations): () => void {
  const { auth } = socket.handshake;
  if (auth.presentation === undefined) {
    const { id, token, after, catchUp } = validate(watchSchema, auth, 'auth');
    const entry = registry.open(id, token);
    if (entry.sockets >= limits.runSockets)
      throw new HttpError(
        429,
        'too-many-sockets',
        `A run may have ${limits.runSockets} sockets. Close one first.`,
      );
    return () => {
      entry.sockets++;
      socket.on('disconnect', () => entry.sockets--);
      feed(socket, entry, { after, catchUp, onEnd: () => socket.disconnect() });
    };
  }
  const attend = validate(attendSchema, auth, 'auth');
  if (attend.token !== undefined) {
    const presentation = presentations.open(attend.presentation, attend.token);
    return () => seatPresenter(socket, presentation);
  }
  const presentation = presentations.find(attend.presentation);
  if (presentation.viewers >= limits.viewers)
    throw new HttpError(
      429,
      'too-many-viewers',
      `This presentation has its limit of ${limits.viewers} viewers. Try again when one has left.`,
    );
  return () => seatViewer(socket, presentation, attend);
}

/** Pushes each run's events, and each presentation, to the sockets that watch it. */
export function startRelay(http: HttpServer, registry: Registry, presentations: Presentations): Server {
  const io = new Server<Record<string, never>, PresentationEvents>(http, {
    serveClient: false,
    // Next's hot reload has a websocket of its own on this server.
    destroyUpgrade: false,
    maxHttpBufferSize: limits.socketMessageBytes,
  });
  const admitted = new WeakMap<Watcher, () => void>();
  io.use((socket, next) => {
    try {
      admitted.set(socket, admit(socket, registry, presentations));
      next();
    } catch (thrown) {
      const { error } = describeError(thrown);
      next(Object.assign(new Error(error.message), { data: error }));
    }
  });
  io.on('connection', (socket) => {
    socket.onAny((...message: unknown[]) => {
      const [error, answer] = [
        { code: 'invalid', message: 'This socket takes no messages.' },
        message.at(-1),
      ];
      // A program that greets a run's socket must go on getting its events.
      if (socket.handshake.auth.presentation !== undefined) dismiss(socket, error);
      else if (typeof answer === 'function') answer({ error });
    });
    // socket.io hands a message named "error" to this listener, and throws where there is none.
    socket.on('error', () => socket.disconnect());
    admitted.get(socket)?.();
  });
  return io;
}
