import { describe, expect, it } from 'vitest';
import { startOnBuiltin, startOnRabbit, queue } from '@/test/support/runs/client-runs';
import { expectExplanationsMatchLog } from '@/test/support/runs/explanations';
import { brokerVersion } from '@/test/support/servers/test-broker';

const byHeader = (destination, headers) => ({
  source: 'amq.headers',
  destination,
  arguments: { 'x-match': 'all-with-x', ...headers },
});

const wanted = {
  rejected: { 'x-first-death-reason': 'rejected' },
  overflowed: { 'x-first-death-reason': 'maxlen', 'x-first-death-exchange': 'amq.direct' },
  last: { 'x-last-death-queue': 'q' },
  history: { 'x-death': null },
  cc: { CC: null },
};

describe.each([
  ['the built-in broker', startOnBuiltin, '4.0.5'],
  ['RabbitMQ', startOnRabbit, await brokerVersion()],
])('dead letters on %s', (_name, play, version) => {
  const isBefore = (other) => version.localeCompare(other, 'en', { numeric: true }) < 0;

  it('are logged and explained by the headers that their exchange sees', async () => {
    const target = { 'x-dead-letter-exchange': 'amq.headers', 'x-dead-letter-routing-key': 'k' };
    const { run, publish, act, events, checkLog } = await play({
      queues: [
        queue('q', { ...target, 'x-max-length': 1 }),
        ...Object.keys(wanted).map((name) => queue(name)),
      ],
      bindings: [
        { source: 'amq.direct', destination: 'q', routing_key: 'q' },
        ...Object.entries(wanted).map(([name, headers]) => byHeader(name, headers)),
      ],
      consumers: [{ name: 'c', queue: 'q', mode: 'by-hand', autostart: false }],
    });
    await publish('q', 'first', { exchange: 'amq.direct' });
    await publish('q', 'second', { headers: { CC: ['nowhere'] } });
    await act('start', 'c');
    await act('reject', 'c');

    expect(events('dropped')).toEqual([]);
    const arrivals = events('queued').flatMap(({ from, message, queue }) =>
      from ? `${message} ${queue}` : [],
    );
    const byVersion = isBefore('3.13') ? ['1 history', '2 history'] : ['1 last', '2 last', '2 cc'];
    expect(arrivals.sort()).toEqual(['1 overflowed', '2 rejected', ...byVersion].sort());
    await checkLog();
    expectExplanationsMatchLog(run);
  });

  it('cannot reach an anonymous queue by its name in the drawing', async () => {
    const target = { 'x-dead-letter-exchange': '', 'x-dead-letter-routing-key': 'own' };
    const { run, publish, events } = await play({
      queues: [queue('q', { ...target, 'x-max-length': 0 }), queue('own', {}, { anonymous: true })],
    });
    await publish('q');
    expect(events('queued', 'dropped')).toMatchObject([{ queue: 'q' }, { reason: 'no-route' }]);
    expectExplanationsMatchLog(run);
  });

  it("count as a cycle because of a publisher's own x-death header only before 4.0", async () => {
    const target = { 'x-dead-letter-exchange': '', 'x-dead-letter-routing-key': 'dead' };
    const { publish, depth, checkLog } = await play({
      queues: [queue('q', { ...target, 'x-max-length': 0 }), queue('dead')],
    });
    const death = {
      queue: 'dead',
      reason: 'expired',
      count: 1,
      time: 1,
      exchange: '',
      'routing-keys': ['dead'],
    };
    await publish('q', 'm', { headers: { 'x-death': [death] } });
    expect(depth('dead')).toBe(isBefore('4') ? 0 : 1);
    await checkLog();
  });
});
