// `WorkerRunHost` on real Web Workers in Chromium. server/hosting/run-host.system.test.ts has the contract of all hosts.
import { afterAll, describe, expect, it, onTestFinished } from 'vitest';
import { loadDocument } from '@/lib/document/io/load';
import { limits } from '@/lib/document/limits';
import { examples } from '@/lib/lessons/examples';
import { playScript } from '@/lib/run/play-script';
import { builtinSource } from '@/server/brokers/sources';
import { generate } from '@/test/differential/generate';
import { randomClients } from '@/test/support/documents/random-clients';
import { startChromiumWorkers } from '@/test/support/page/chromium-workers';
import { recordedCases } from '@/test/support/recorded-cases';
import { WorkerRunHost } from './worker-run-host';

const workers = await startChromiumWorkers();
afterAll(workers.stop);

const sharedHost = new WorkerRunHost(undefined, workers.startWorker);
const documentOf = (parts) => loadDocument({ warren: 1, ...parts });
const failureOf = (request) => request.then(expect.unreachable, ({ failure }) => failure);

async function create(document, options = {}, host = sharedHost) {
  const handle = await host.create(document, { paused: true, ...options });
  onTestFinished(() => handle.end());
  return handle;
}

/** Plays a document's script in a worker and in Node, and asserts that the results and the logs are the same text. */
async function playInBoth(document, seed = 0) {
  const [handle, run] = [
    await create(document, { seed }),
    await builtinSource.start(document, { seed, paused: true }),
  ];
  const refusals = (await handle.events(0)).filter(({ type }) => type === 'refused');
  const report = await playScript(handle, document.script);
  expect(JSON.stringify(report)).toBe(JSON.stringify(await playScript(run, document.script)));
  const events = await handle.events(0);
  expect(JSON.stringify(events)).toBe(JSON.stringify(run.log.after(0)));
  await Promise.all([run.close(), handle.end()]);
  return { failures: report.failures, refusals };
}

describe('the conformance cases', () => {
  it.each(recordedCases('rules', 'random', 'differences', 'accepted'))(
    '$name gives the results recorded from RabbitMQ, and the same log as in Node',
    async ({ json }) => expect(await playInBoth(loadDocument(json))).toEqual({ failures: [], refusals: [] }),
  );

  it.each(recordedCases('refused'))('$name is refused', async ({ json }) => {
    expect((await failureOf(sharedHost.create(json))).code).toBe('has-errors');
  });
});

it.each([1, 2, 3, 4, 5])('gives the same log as Node for generated documents with seed %i', async (seed) => {
  await playInBoth(documentOf(generate(seed)), seed);
  await playInBoth(documentOf(randomClients(seed)), seed);
});

it('keeps a header called __proto__', async () => {
  const handle = await create(documentOf({ queues: [{ name: 'q' }] }));
  await handle.step({ do: 'publish', routing_key: 'q', headers: JSON.parse('{"__proto__": "x"}') });
  const [{ headers }] = await handle.step({ do: 'drain', queue: 'q' });
  expect(Object.entries(headers)).toEqual([['__proto__', 'x']]);
});

it('ends a run that holds more messages than a tab may, and says so', async () => {
  const queues = Array.from({ length: 100 }, (_, index) => ({ name: `q${index}` }));
  const handle = await create(
    documentOf({
      queues,
      bindings: queues.map(({ name }) => ({ source: 'amq.fanout', destination: name })),
      producers: [{ name: 'p', exchange: 'amq.fanout' }],
    }),
  );
  const send = (count) => handle.step({ do: 'send', producer: 'p', count });
  expect(await send(limits.browserCopies / 100)).toBe('confirmed');
  expect((await failureOf(send(10))).message).toContain('A run in the browser may hold');
  expect(await failureOf(send(1))).toMatchObject({ code: 'no-such-run', ending: { code: 'over-limit' } });
});

describe('a worker that fails', () => {
  /** Starts a run on a worker of its own. */
  async function createAlone() {
    const [host, others] = [new WorkerRunHost(undefined, workers.startWorker), workers.running()];
    const handle = await create(examples.simple, {}, host);
    return { host, handle, worker: workers.running().find((worker) => !others.includes(worker)) };
  }

  it('is terminated if it does not answer, and the next run gets a new one', async () => {
    const { host, handle, worker } = await createAlone();
    await worker.evaluate(() =>
      addEventListener('message', () => {
        for (;;);
      }),
    );
    await handle.events(0);
    const stuck = failureOf(handle.step({ do: 'send', producer: 'publisher' }));
    await handle.end();
    expect(await stuck).toMatchObject({ code: 'no-such-run', ending: { code: 'deleted' } });
    await expect.poll(() => workers.running().includes(worker)).toBe(false);
    const next = await create(examples.simple, {}, host);
    expect(await next.step({ do: 'send', producer: 'publisher' })).toBe('confirmed');
  });

  it.each([
    ['an error', () => void setTimeout(() => null.field)],
    ['an unhandled rejection', () => void setTimeout(async () => null.field)],
  ])('tells its watcher and later calls that it has crashed, after %s', async (_name, crash) => {
    const { handle, worker } = await createAlone();
    const failures = [];
    handle.watch({ events() {}, clock() {}, connection() {}, failure: (failure) => failures.push(failure) });
    await worker.evaluate(crash);
    const crashed = { code: 'worker-failed', message: expect.stringContaining('has crashed') };
    await expect.poll(() => failures).toEqual([crashed]);
    expect(await failureOf(handle.events(0))).toEqual(crashed);
  });

  it('says that it could not be loaded, and is tried again for the next run', async () => {
    const paths = ['/missing.js'];
    const host = new WorkerRunHost(undefined, () => workers.startWorker(paths.pop()));
    expect(await failureOf(host.create(examples.simple))).toEqual({
      code: 'worker-failed',
      message: expect.stringContaining('could not load the built-in broker'),
    });
    expect(await (await create(examples.simple, {}, host)).events(0)).not.toEqual([]);
  });
});
