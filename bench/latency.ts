import { setTimeout as delay } from 'node:timers/promises';
import { median, percentile } from './measure';
import { onServer, watch } from './server';
import { busyTopic, copiesOf } from './topic';

const WINDOW_MS = 4_000;

/**
 * Records the time from each message's publish until its delivery event reaches a socket client. This
 * overstates the latency of the event by the message's time in the broker. The server's and client's clocks
 * are aligned by the fastest batch, so that batch's time over loopback is not counted.
 */
function recordLatencies(times) {
  const published = new Map();
  let ahead = Infinity;
  return (events, now) => {
    const here = performance.now();
    ahead = Math.min(ahead, here - now);
    for (const { type, message, at } of events) {
      if (type === 'published') published.set(message, at);
      if (type === 'delivered') times.push(here - ahead - published.get(message));
      if (type === 'published') published.delete(message - 5_000);
    }
  };
}

/**
 * The median of several windows' p95, after a warm-up window. Each window must have about the expected number
 * of deliveries.
 */
async function p95(times, perSecond) {
  const window = async () => {
    times.length = 0;
    await delay(WINDOW_MS);
    const expected = (perSecond * WINDOW_MS) / 1000;
    // A server that cannot keep up with the load misses the target, whatever its latency.
    return times.length < expected * 0.9 ? Infinity : percentile(times, 0.95);
  };
  await window();
  return median(window);
}

const repeat = { do: 'repeat', producer: 'publisher' };

export const latency = onServer(async function* (server) {
  const [run, times] = [await server.start(busyTopic(1_000), 'rabbitmq'), []];
  const watcher = await run.watch(recordLatencies(times));
  await run.step(repeat);
  const value = await p95(times, copiesOf(1_000));
  const detail = `the last window's median was ${percentile(times, 0.5).toFixed(0)} ms`;
  watcher.close();
  await run.end();
  yield {
    name: 'delivery to its event at a socket client at 1,000 a second, p95 in ms',
    value,
    target: 50,
    detail,
  };
});

const [BUILTIN, RABBITMQ, VIEWERS, RATE] = [200, 30, 200, 5];

/**
 * What each run sends before the measurement: ten minutes of traffic, so that its log is at its full length.
 */
const PAST_MESSAGES = 3_000;

export const crowd = onServer(async function* (server) {
  const [own, viewed, sockets, runs] = [[], [], [], []];
  const document = busyTopic(RATE);
  let maxMegabytes = 0;
  const sampler = setInterval(
    () => (maxMegabytes = Math.max(maxMegabytes, server.megabytes())),
    1_000,
  ).unref();
  for (let index = 0; index <= BUILTIN + RABBITMQ; index++) {
    const run = await server.start(document, index < BUILTIN ? 'builtin' : 'rabbitmq');
    await run.step({ do: 'send', producer: 'publisher', count: PAST_MESSAGES });
    runs.push(run);
  }
  const { id, token } = runs.at(-1);
  const { id: presentation } = await server.call('POST', 'presentations', { document, run: { id, token } });
  for (const run of runs) sockets.push(await run.watch(recordLatencies(own), { catchUp: true }));
  for (let index = 0; index < VIEWERS; index++)
    sockets.push(await watch(server.url, { presentation }, recordLatencies(viewed)));
  for (const run of runs) await run.step(repeat);

  const [ownMs, viewedMs] = await Promise.all([
    p95(own, copiesOf(RATE * runs.length)),
    p95(viewed, copiesOf(RATE * VIEWERS)),
  ]);
  clearInterval(sampler);
  for (const socket of sockets) socket.close();
  const name = `${BUILTIN} built-in runs, ${RABBITMQ} on RabbitMQ and one with ${VIEWERS} viewers`;
  yield {
    name: `${name}, p95 in ms`,
    value: Math.max(ownMs, viewedMs),
    target: 100,
    detail: `${ownMs.toFixed(0)} ms to the runs' own sockets, and ${viewedMs.toFixed(0)} ms to the viewers`,
  };
  yield {
    name: `${name}, the server's memory in MB`,
    value: maxMegabytes,
    target: 600,
    detail: 'the most resident',
  };
});
