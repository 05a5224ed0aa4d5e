import { expect, it } from 'vitest';
import { startBuiltinRun } from '@/test/support/runs/builtin';

const many = (length, make) => Array.from({ length }, (_, index) => make(index));
const REASON = 'The test ended it.';
const ENDING = { code: 'finished', message: REASON };
const QUEUES = 200;
const COUNT = 1_000;

const fanout = ({ queues = [], ...more }) => ({
  exchanges: [{ name: 'x', type: 'fanout' }],
  queues: [...many(QUEUES, (index) => ({ name: `q${index}` })), ...queues],
  bindings: many(QUEUES, (index) => ({ source: 'x', destination: `q${index}` })),
  ...more,
});
const sending = (producer) => fanout({ producers: [{ name: 'p', exchange: 'x', ...producer }] });
const send = { do: 'send', producer: 'p', count: COUNT };
const intoInbox = [{ name: 'p', exchange: '', routing_key: 'in' }];

it.each([
  ...['none', 'confirm-async', 'confirm-each', 'confirm-batch'].map((safety) => [
    `a send with ${safety}`,
    sending({ safety }),
    [send],
  ]),
  [
    'a commit',
    sending({ safety: 'transaction', auto_commit: false }),
    [send, { do: 'commit', producer: 'p' }],
  ],
  ['a burst', sending({ burst: COUNT }), [{ do: 'repeat', producer: 'p' }]],
  [
    'a wait while a producer repeats',
    sending({ rate: 5_000 }),
    [
      { do: 'repeat', producer: 'p' },
      { do: 'wait', ms: 200 },
    ],
  ],
  ['a script of single messages', sending({}), many(COUNT, () => ({ do: 'publish', exchange: 'x' }))],
  [
    'a worker that forwards a backlog',
    fanout({
      queues: [{ name: 'in' }],
      producers: intoInbox,
      consumers: [
        {
          ...{ name: 'c', queue: 'in', mode: 'worker', work_ms: 0, autostart: false },
          rules: [{ outcome: 'forward', exchange: 'x' }],
        },
      ],
    }),
    [send, { do: 'start', consumer: 'c' }],
  ],
])('lets the process end the run during %s, and then publishes no more', async (_work, parts, steps) => {
  const { run, step, broker } = await startBuiltinRun(parts);
  // Read the broker's own state, because the log accepts no events after the run has ended.
  const first = broker.virtualHosts.get('/').queues.get('q0');
  let atEnd;
  const timer = setInterval(() => {
    if (first.depth < 10 || atEnd) return;
    void run.close(ENDING);
    atEnd = { depth: first.depth, lastId: broker.context.nextId('message') };
  });
  const play = async () => {
    for (const next of steps) await step(next);
  };
  await expect(play().finally(() => clearInterval(timer))).rejects.toThrow(REASON);
  expect(atEnd.depth).toBeLessThan(COUNT / 2);
  expect(broker.context.nextId('message')).toBe(atEnd.lastId + 1);
  expect(broker.scheduler.size).toBe(0);
});

it('stops routing dead letters when the run ends within one instant', async () => {
  const dying = { name: 'in', arguments: { 'x-message-ttl': 5, 'x-dead-letter-exchange': 'x' } };
  const { run, step, broker } = await startBuiltinRun(fanout({ queues: [dying], producers: intoInbox }));
  await step(send);
  run.log.subscribe(({ type, message }) => type === 'died' && message === 10 && run.close(ENDING));
  await expect(step({ do: 'wait', ms: 5 })).rejects.toThrow(REASON);
  await run.waitForIdle(0);
  expect(broker.scheduler.size).toBe(0);
});
