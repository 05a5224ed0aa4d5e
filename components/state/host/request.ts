import { part } from '@/components/ui/on-demand';
import type { Document } from '@/lib/document/schema';
import type { StepInput } from '@/lib/document/steps';
import type { RunInfo, Failure, ServerEvents, RunSocketAuth } from '@/lib/host/protocol';
import type { Invitation } from '@/lib/run/broker';
import type { Pace } from '@/lib/run/clock';
import type { StepResult } from '@/lib/run/steps';
import type { RunEvent } from '@/lib/trace/events';
import { credentialHeaders } from './credentials';

export class RequestFailed extends Error {
  constructor(readonly failure: Failure) {
    super(failure.message);
  }
}

/** Why a request failed. Warren's own failures are JSON with a code, so any other answer is a proxy's, or Next's. */
export async function readFailure(response: Response): Promise<Failure> {
  const { status } = response;
  const body = (await response.json().catch(() => null)) as { error?: Partial<Failure> } | null;
  if (typeof body?.error?.code === 'string') return body.error as Failure;
  const proxy = 'A proxy between this page and the Warren server';
  if ([502, 503, 504].includes(status))
    return {
      code: 'unreachable',
      message: `${proxy} cannot reach the server (HTTP ${status}). Is Warren still running?`,
    };
  if (status === 413)
    return {
      code: 'too-large',
      message: `${proxy} refused the request as too large (HTTP 413). Raise its limit, or send less.`,
    };
  return { code: 'unknown', message: `The server answered ${status}.` };
}

export async function request<Result>(
  method: string,
  url: string,
  token?: string,
  body?: object,
): Promise<Result> {
  const response = await fetch(url, {
    method,
    headers: {
      'content-type': 'application/json',
      ...credentialHeaders(),
      ...(token && { authorization: `Bearer ${token}` }),
    },
    body: body && JSON.stringify(body),
  }).catch(() => {
    throw new RequestFailed({
      code: 'unreachable',
      message: 'The Warren server does not answer. Is it still running?',
    });
  });
  if (!response.ok) throw new RequestFailed(await readFailure(response));
  return (await response.json().catch(() => ({}))) as Result;
}

function call<Result>(method: string, path: string, token?: string, body?: object): Promise<Result> {
  return request(method, `/api/runs${path}`, token, body);
}

const sockets = part(() => import('./socket'));

export interface Watcher extends ServerEvents {
  connected(connected: boolean): void;
  /** A try to connect has found no server. More follow. */
  unreachable(): void;
}

/** One run on the server, over its routes and its socket. */
export class RunClient {
  private stopWatching?: () => void;

  constructor(readonly run: RunInfo) {}

  static async create(document: Document, broker: string, pace: Pace): Promise<RunClient> {
    return new RunClient(await call<RunInfo>('POST', '', undefined, { document, broker, ...pace }));
  }

  update(document: Document, keepMessages: boolean, revision?: number): Promise<Pick<RunInfo, 'placement'>> {
    return call('PUT', `/${this.run.id}`, this.run.token, {
      document,
      keep_messages: keepMessages,
      revision,
    });
  }

  async step(step: StepInput): Promise<StepResult> {
    return (await call<{ result: StepResult }>('POST', `/${this.run.id}/steps`, this.run.token, step)).result;
  }

  invite(vhost: string): Promise<Invitation> {
    return call('POST', `/${this.run.id}/apps`, this.run.token, { vhost });
  }

  async events(after: number): Promise<RunEvent[]> {
    const path = `/${this.run.id}/events?after=${after}`;
    return (await call<{ events: RunEvent[] }>('GET', path, this.run.token)).events;
  }

  async setClock(change: Partial<Pace> & { step?: { until?: number } }): Promise<void> {
    await call('POST', `/${this.run.id}/clock`, this.run.token, change);
  }

  /** After a lost connection it carries on from the last event that it had. */
  async watch(watcher: Watcher): Promise<void> {
    let isEnded = false;
    this.stopWatching = () => (isEnded = true);
    const { openSocket } = (await sockets.load()) ?? {};
    if (isEnded) return;
    if (!openSocket)
      return watcher.failure({
        code: 'unreachable',
        message: 'The Warren server does not answer. Is it still running?',
      });
    const auth: RunSocketAuth = { id: this.run.id, token: this.run.token, after: 0, catchUp: true };
    const socket = openSocket(auth, watcher.failure);
    socket.on('events', ((events, now) => {
      auth.after = events.at(-1)?.seq ?? auth.after;
      watcher.events(events, now);
    }) satisfies ServerEvents['events']);
    socket.on('snapshot', ((state, seq, now) => {
      auth.after = seq;
      watcher.snapshot(state, seq, now);
    }) satisfies ServerEvents['snapshot']);
    socket.on('clock', watcher.clock);
    socket.on('connect', () => watcher.connected(true));
    socket.on('disconnect', () => watcher.connected(false));
    socket.on('connect_error', () => socket.active && watcher.unreachable());
    this.stopWatching = () => socket.off().disconnect();
  }

  async end(): Promise<void> {
    this.stopWatching?.();
    // A run that cannot be reached is gone already, or ends by itself once it has no watcher.
    await call('DELETE', `/${this.run.id}`, this.run.token).catch(() => undefined);
  }
}
