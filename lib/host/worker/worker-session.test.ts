import { expect, it } from 'vitest';
import { seededRandomInt } from '@/lib/broker/builtin/random-int';
import { loadDocument } from '@/lib/document/io/load';
import { BROWSER_LIMITS } from '@/lib/guards/watchdog';
import { nodeProcess } from '@/server/hosting/node-process';
import { generate } from '@/test/differential/generate';
import { randomClients } from '@/test/support/documents/random-clients';
import { manualClock } from '@/test/support/manual-clock';
import { serveRuns } from './worker-session';

const SEEDS = Number(process.env.REPLAY_RUNS ?? 40);

/** The worker's side of a run, on a wall clock that the test moves. `tickMs` passes whenever it is read. */
function startWorker(tickMs = 0) {
  const [clock, pending] = [manualClock(), new Map()];
  let [lastId, ticks] = [0, 0];
  const wall = {
    now: () => clock.now() + (ticks += tickMs),
    // A run that never catches up with its speed would otherwise keep `advance` from returning.
    after: (ms, callback) => clock.after(Math.max(1, ms), callback),
  };
  const receive = serveRuns({ wall, meter: nodeProcess, limits: BROWSER_LIMITS }, (json) => {
    const message = JSON.parse(json);
    worker.report = message.report;
    if (message.type === 'journal') worker.journal.push(message.entry);
    else if (message.type === 'feed') worker.feed.push(message);
    else if (message.type !== 'progress') pending.get(message.id)(message);
  });
  const worker = {
    journal: [],
    feed: [],
    report: undefined,
    advance: clock.advance,
    post: (message) => receive(JSON.stringify(message)),
    /** Resolves with the answer. Timers that are due fire meanwhile. */
    async call(method, fields = {}) {
      let answer;
      pending.set(++lastId, (message) => (answer = message));
      worker.post({ id: lastId, method, ...fields });
      while (!answer) await clock.advance(1);
      return answer;
    },
    log: async () => (await worker.call('events', { after: 0 })).result,
  };
  return worker;
}

/** Plays a script with edits, changes of pace and pauses in between, on a running clock. Some inputs overlap. */
async function playRandomly(worker, document, script, random) {
  const answers = [];
  for (const step of script) {
    answers.push(worker.call('step', { step }));
    if (random(5) === 0) {
      const producers = document.producers.map((node) => ({ ...node, rate: 1 + random(200) }));
      const consumers = document.consumers.filter(() => random(6) > 0);
      const queues = document.queues.map((node) =>
        random(12) > 0 ? node : { ...node, durable: !node.durable },
      );
      const options = { keepMessages: random(2) === 0 };
      answers.push(
        worker.call('apply', { document: { ...document, producers, consumers, queues }, options }),
      );
    }
    if (random(6) === 0) {
      const change = {
        speed: [0.1, 1, 7, 100][random(4)],
        paused: random(4) === 0,
        step: random(3) ? undefined : {},
      };
      answers.push(worker.call('setClock', { change }));
    }
    if (random(3) > 0) await answers.at(-1);
    if (random(2) > 0) await worker.advance(random(40));
  }
  await Promise.all(answers);
}

/** Pauses a run, and returns its log and what the page would store. */
async function save(worker, seed = undefined, earlier = []) {
  await worker.call('setClock', { change: { paused: true } });
  await worker.call('step', { step: { do: 'wait', ms: 0 } });
  return {
    log: await worker.log(),
    saved: { seed, journal: [...earlier, ...worker.journal], ...worker.report },
  };
}

it.each(Array.from({ length: SEEDS }, (_, seed) => seed))(
  'plays a random session again with the same log, twice over (seed %i)',
  async (seed) => {
    const random = seededRandomInt(seed + 1);
    const document = loadDocument({ warren: 1, ...(seed % 4 === 0 ? generate(seed) : randomClients(seed)) });
    const half = Math.floor(document.script.length / 2);
    let [worker, journal] = [startWorker(0.3), []];
    expect(await worker.call('create', { document, options: { seed } })).toMatchObject({ type: 'result' });
    for (const script of [document.script.slice(0, half), document.script.slice(half)]) {
      await playRandomly(worker, document, script, random);
      const { log, saved } = await save(worker, seed, journal);
      [worker, journal] = [startWorker(0.3), saved.journal];
      expect(await worker.call('restore', { saved })).toMatchObject({ type: 'result' });
      expect(await worker.log()).toEqual(log);
      expect(worker.report.time).toBe(saved.time);
      await worker.call('setClock', { change: { paused: false } });
    }
  },
);

const shop = loadDocument({
  warren: 1,
  queues: [{ name: 'q', arguments: { 'x-max-length': 5 } }],
  producers: [{ name: 'p', exchange: '', routing_key: 'q', rate: 5_000, burst: 50 }],
});

it('stores an edit as its difference from the document before', async () => {
  const worker = startWorker();
  await worker.call('create', { document: shop, options: {} });
  await worker.call('apply', { document: { ...shop, title: 'Sale' } });
  expect(worker.journal[1].document[1].length).toBeLessThan(20);
});

it('has a long send in its journal before the send is done', async () => {
  const worker = startWorker(0.3);
  const names = ['a', 'b', 'c', 'd', 'e'];
  const document = {
    warren: 1,
    queues: names.map((name) => ({ name })),
    bindings: names.map((destination) => ({ source: 'amq.fanout', destination })),
    producers: [{ name: 'p', exchange: 'amq.fanout' }],
  };
  await worker.call('create', { document, options: {} });
  // This watcher never asks for more, so the send waits for it.
  worker.post({ id: 0, method: 'watch' });
  const step = { do: 'send', producer: 'p', count: 10_000 };
  let isDone = false;
  const sending = worker.call('step', { step }).then(() => (isDone = true));
  await worker.advance(100);
  expect([isDone, worker.journal.at(-1).step]).toEqual([false, step]);
  worker.post({ id: 0, method: 'unwatch' });
  await sending;
});

it('refuses a saved run that plays differently, or that is damaged', async () => {
  const worker = startWorker();
  await worker.call('create', { document: shop, options: {} });
  await worker.call('step', { step: { do: 'send', producer: 'p' } });
  const { saved } = await save(worker);
  const [first, send] = saved.journal;
  for (const change of [
    { journal: [first, { ...send, seq: send.seq + 1 }] },
    { journal: [{ ...first, document: [0, '{', 0] }] },
    { journal: [] },
    { seq: saved.seq + 1 },
  ])
    expect((await startWorker().call('restore', { saved: { ...saved, ...change } })).failure).toMatchObject({
      code: 'no-such-run',
      ending: { code: 'interrupted', message: expect.stringContaining('could not be brought back') },
    });
});

it('makes the run wait for a page that is behind, and then sends it every event', async () => {
  const worker = startWorker();
  await worker.call('create', { document: shop, options: {} });
  worker.post({ id: 0, method: 'watch' });
  await worker.call('step', { step: { do: 'repeat', producer: 'p' } });
  await worker.advance(3_000);
  const waiting = (await worker.call('setClock', { change: {} })).report;
  expect(waiting.time).toBeLessThan(1_000);

  while (worker.report.time < 2_000) {
    worker.post({ id: 0, method: 'received' });
    await worker.advance(20);
  }
  const numbers = worker.feed.flatMap(({ name, args }) =>
    name === 'events' ? args[0].map(({ seq }) => seq) : [],
  );
  expect(numbers.length).toBeGreaterThan(waiting.seq);
  expect(numbers.every((seq, index) => seq === index + 1)).toBe(true);
});

it('reports the time of a watched run in which nothing happens, and nothing while it is paused', async () => {
  const worker = startWorker();
  await worker.call('create', { document: { warren: 1 }, options: { speed: 10 } });
  worker.post({ id: 0, method: 'watch' });
  for (let ms = 0; ms < 1_000; ms += 5) await worker.advance(5);
  expect(worker.report.time).toBeGreaterThan(9_700);
  await worker.call('setClock', { change: { paused: true } });
  const { report } = worker;
  await worker.advance(1_000);
  expect(worker.report).toBe(report);
});
