// One contract for every RunHost: the server's own, the page's over HTTP and socket.io, and the page's on a Web Worker.
import { afterAll, describe, expect, it, onTestFinished } from 'vitest';
import { HttpRunHost } from '@/components/state/host/http-run-host';
import { WorkerRunHost } from '@/components/state/host/worker-run-host';
import { loadDocument } from '@/lib/document/io/load';
import { limits } from '@/lib/document/limits';
import { RequestFailed } from '@/lib/host/failure';
import { builtinSource } from '@/server/brokers/sources';
import { startChromiumWorkers } from '@/test/support/page/chromium-workers';
import { serve } from '@/test/support/servers/processes';
import { RunRegistry } from './run-registry';
import { ServerRunHost } from './server-run-host';

const [server, workers] = await Promise.all([serve(['--broker', 'builtin']), startChromiumWorkers()]);
const registry = new RunRegistry([builtinSource], limits.closedTabGraceMs);
afterAll(() => Promise.all([server.stop(), registry.close(), workers.stop()]));

const withQueues = (...queues) => loadDocument({ warren: 1, queues });
const publish = { do: 'publish', routing_key: 'q' };
const asJson = (value) => JSON.parse(JSON.stringify(value));

async function failureOf(request) {
  const error = await request.then(
    () => undefined,
    (thrown) => thrown,
  );
  expect(error).toBeInstanceOf(RequestFailed);
  expect(asJson(error.failure)).toEqual(error.failure);
  return error.failure;
}

function watch(handle) {
  const seen = { events: [], paces: [], failures: [], connection: undefined };
  const stop = handle.watch({
    events: (events) => seen.events.push(...events),
    snapshot: () => expect.unreachable('These runs keep their whole log.'),
    clock: (pace) => seen.paces.push({ ...pace }),
    failure: (failure) => seen.failures.push(failure),
    connection: (state) => (seen.connection = state),
  });
  onTestFinished(stop);
  return { seen, stop };
}

describe.each([
  ['ServerRunHost', new ServerRunHost(registry)],
  ['HttpRunHost', new HttpRunHost(registry.brokers, server.url)],
  ['WorkerRunHost', new WorkerRunHost(undefined, workers.startWorker)],
])('%s', (_name, host) => {
  async function create(document = withQueues({ name: 'q' })) {
    const handle = await host.create(document, { broker: 'builtin', paused: true });
    onTestFinished(() => handle.end());
    return handle;
  }

  it('creates a run, performs steps, applies edits and lists the events', async () => {
    const handle = await create();
    expect(await handle.step(publish)).toBe('confirmed');
    const { placement } = await handle.apply(withQueues({ name: 'q' }, { name: 'r' }));
    expect(placement).toEqual(handle.info.placement);
    expect(await handle.step({ do: 'depth', queue: 'q' })).toBe(1);
    expect(await handle.step({ do: 'depth', queue: 'r' })).toBe(0);
    const events = await handle.events(0);
    expect(events.map(({ seq }) => seq)).toEqual(events.map((_event, index) => index + 1));
    expect(await handle.events(2)).toEqual(events.slice(2));
  });

  it('opens a run again from its info as JSON, but only with the right token', async () => {
    const { info } = await create();
    expect(await host.open(asJson(info)).step(publish)).toBe('confirmed');
    expect((await failureOf(host.open({ ...info, token: 'wrong' }).step(publish))).code).toBe('wrong-token');
  });

  it('sets the clock, and steps it to the next timer', async () => {
    const handle = await create(withQueues({ name: 'q', arguments: { 'x-message-ttl': 60_000 } }));
    const { seen } = watch(handle);
    await handle.step(publish);
    expect(await handle.setClock({ speed: 2, step: {} })).toEqual({ now: 60_000, speed: 2, paused: true });
    expect(await handle.step({ do: 'depth', queue: 'q' })).toBe(0);
    await expect.poll(() => seen.paces.at(-1)).toEqual({ speed: 2, paused: true });
  });

  it('feeds a watcher the whole log up to the coded ending, and nothing after it has stopped', async () => {
    const handle = await create();
    await handle.step(publish);
    const [staying, leaving] = [watch(handle), watch(handle)];
    const before = asJson(await handle.events(0));
    await expect.poll(() => asJson(leaving.seen.events)).toEqual(before);
    expect(leaving.seen.connection).toBe('connected');
    leaving.stop();
    await expect.poll(() => asJson(staying.seen.events)).toEqual(before);
    await handle.end();
    await expect.poll(() => staying.seen.events.at(-1)).toMatchObject({ type: 'ended', code: 'deleted' });
    expect(leaving.seen.events).toHaveLength(before.length);
  });

  it('gives each failure a code and its details', async () => {
    const handle = await create();
    await handle.step(publish);
    expect((await failureOf(host.create(withQueues(), { broker: 'none' }))).code).toBe('unknown-broker');
    expect((await failureOf(handle.step({ do: 'fly' }))).code).toBe('invalid');
    expect((await failureOf(handle.createAppCredentials('/'))).code).toBe('invalid');
    expect(await failureOf(handle.apply(withQueues({ name: 'amq.q' })))).toMatchObject({
      code: 'has-errors',
      problems: [{ rule: 'queue-refused' }],
    });
    expect(await failureOf(handle.apply(withQueues(), { keepMessages: true }))).toMatchObject({
      code: 'would-lose-messages',
      losses: [{ queue: 'q', messages: 1 }],
    });
  });

  it('says why an ended run has gone, to calls and to watchers, and lets it be ended again', async () => {
    const handle = await create();
    await handle.end();
    const gone = { code: 'no-such-run', ending: { code: 'deleted' } };
    expect(await failureOf(handle.step(publish))).toMatchObject(gone);
    const { seen } = watch(handle);
    await expect.poll(() => seen.failures).toMatchObject([gone]);
    expect(await failureOf(host.open({ ...handle.info, id: 'other' }).events(0))).not.toHaveProperty(
      'ending',
    );
    await expect(handle.end()).resolves.toBeUndefined();
  });
});
