import type { Server as HttpServer } from 'node:http';
import { Server, type Socket } from 'socket.io';
import { z } from 'zod';
import { limits } from '@/lib/document/limits';
import { validate } from '@/lib/document/load';
import type { ServerEvents } from '@/lib/run/protocol';
import { snapshotOf } from '@/lib/trace/snapshot';
import { eventsAfter } from './api';
import { describeError } from './errors';
import { isSameOrigin } from './origin';
import type { Entry, Registry } from './registry';

/** Events are gathered for this long, so that a busy run sends few, large messages. */
const BATCH_MS = 15;

const watchSchema = z.object({
  id: z.string(),
  token: z.string().optional(),
  after: z.int().min(0).default(0),
  catchUp: z.boolean().default(false),
});

type Watch = z.output<typeof watchSchema>;
type Watcher = Socket<Record<string, never>, ServerEvents>;

/** Feeds one socket from the run's log. All that a watcher costs is its place in the log. */
function feed(socket: Watcher, entry: Entry, { after, catchUp }: Watch): void {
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
      else if (run.state.ended !== undefined) socket.disconnect();
    } catch (error) {
      socket.emit('failure', describeError(error).error);
      socket.disconnect();
    }
  };
  const wake = (): void => void (timer ??= setTimeout(send, BATCH_MS));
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
  socket.on('disconnect', () => {
    unfollow?.();
    clearTimeout(timer);
    unsubscribe();
    release();
  });
  tellPace();
}

/** Pushes each run's events to the sockets that watch it. */
export function startRelay(http: HttpServer, registry: Registry): Server {
  const io = new Server<Record<string, never>, ServerEvents>(http, {
    serveClient: false,
    // Next's hot reload has a websocket of its own on this server.
    destroyUpgrade: false,
    allowRequest: (request, decide) => decide(null, isSameOrigin(request)),
  });
  const admitted = new WeakMap<Watcher, { entry: Entry; watch: Watch }>();
  io.use((socket, next) => {
    try {
      const watch = validate(watchSchema, socket.handshake.auth, 'auth');
      admitted.set(socket, { entry: registry.open(watch.id, watch.token), watch });
      next();
    } catch (thrown) {
      const { error } = describeError(thrown);
      next(Object.assign(new Error(error.message), { data: error }));
    }
  });
  io.on('connection', (socket) => {
    const admission = admitted.get(socket);
    if (admission) feed(socket, admission.entry, admission.watch);
  });
  return io;
}
