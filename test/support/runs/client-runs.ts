import { expect } from 'vitest';
import { toComparable } from '../../../lib/run/play-script';
import { depthOn } from '../servers/test-broker';
import { expectStateMatchesBroker, startBuiltinRun } from './builtin';
import { expectPlaybackMatchesLog } from './playback';
import { startTestRun } from './test-run';

export const queue = (name, args = {}, more = {}) => ({ name, arguments: args, ...more });
export const full = (length) => ({ 'x-max-length': length, 'x-overflow': 'reject-publish' });
export const producer = (more = {}) => ({
  name: 'p',
  exchange: '',
  routing_key: 'q',
  body: 'm{{n}}',
  ...more,
});
export const worker = (more = {}) => ({ name: 'c', queue: 'q', mode: 'worker', prefetch: 1, ...more });

/** Adds shorthand for driving a run that has a queue `q`, a producer `p` and a consumer `c`. */
function withDrivers(testRun, checkLog) {
  const { step, events } = testRun;
  const on = (name) =>
    testRun.document.producers.some((node) => node.name === name) ? { producer: name } : { consumer: name };
  const counts = (name) => step({ do: 'counts', ...on(name) });
  const bodies = (messages) => messages.map(({ body, redelivered }) => body + (redelivered ? ' again' : ''));
  /** Advances the run's clock, real or virtual, until a condition holds. */
  const until = async (holds) => {
    for (let waits = 0; waits < 2_000 && !(await holds()); waits++) await step({ do: 'wait', ms: 10 });
    expect(await holds(), String(holds)).toBeTruthy();
    await step({ do: 'wait', ms: 0 });
  };
  return {
    ...testRun,
    counts,
    until,
    checkLog,
    act: (verb, name, more = {}) => step({ do: verb, ...on(name), ...more }),
    send: (count = 1, more = {}) => step({ do: 'send', producer: 'p', count, ...more }),
    drain: async (name = 'q') => bodies(await step({ do: 'drain', queue: name })),
    got: async (consumer = 'c') => bodies(await step({ do: 'received', consumer })),
    reaches: async (name, wanted) => {
      const met = (has) => Object.entries(wanted).every(([tally, count]) => (has[tally] ?? 0) >= count);
      await until(async () => met(await counts(name)));
      expect(toComparable(await counts(name), wanted)).toEqual(wanted);
    },
    happens: (type, times = 1) => until(() => events(type).length >= times),
  };
}

const withQueue = (parts) => ({ queues: [queue('q')], ...parts });

export async function startOnBuiltin(parts) {
  const testRun = await startBuiltinRun(withQueue(parts));
  return withDrivers(testRun, () => {
    expectStateMatchesBroker(testRun);
    expectPlaybackMatchesLog(testRun.run);
  });
}

export async function startOnRabbit(parts, source = undefined) {
  const testRun = await startTestRun(withQueue(parts), source);
  return withDrivers(testRun, async () => {
    for (const { name } of testRun.document.queues.filter(({ exclusive }) => !exclusive))
      expect(testRun.depth(name)).toBe(await depthOn(testRun.vhost, name));
    expect(
      testRun.events('counted', 'removed').filter(({ cause = 'unknown' }) => cause === 'unknown'),
    ).toEqual([]);
    expectPlaybackMatchesLog(testRun.run);
  });
}

export const brokers = [
  ['the built-in broker', startOnBuiltin],
  ['RabbitMQ', startOnRabbit],
];
