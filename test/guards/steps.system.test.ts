import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { afterAll, expect, it } from 'vitest';
import { fuzzOptions, mutated } from '../support/documents/mutations';
import { httpClient, root, serve } from '../support/servers/processes';
import { startRunOn } from './support';

const server = await serve();
afterAll(() => server.stop());
const call = httpClient(server.url);

const parts = {
  exchanges: [{ name: 'x', type: 'topic' }],
  queues: [{ name: 'q', arguments: { 'x-max-priority': 2 } }, { name: 'r' }],
  bindings: [{ source: 'x', destination: 'q', routing_key: '#' }],
  producers: [
    { name: 'p', exchange: 'x', body: '{{n}} {{key}}' },
    { name: 't', exchange: 'x', safety: 'transaction', auto_commit: false },
    { name: 'one', exchange: 'x', protocol: '1.0' },
  ],
  consumers: [{ name: 'c', queue: 'q', mode: 'by-hand', prefetch: 2 }],
};
const message = {
  ...{ exchange: 'x', routing_key: 'a.b', body: '{}', headers: { a: 1, CC: ['r'], inner: { b: [true] } } },
  properties: { priority: 1, expiration: '60000', reply_to: 'r', timestamp: 1, message_id: 'm' },
};
const steps = [
  { do: 'publish', ...message, body_type: 'json', mandatory: true },
  { do: 'publish', ...message, exchange: '', routing_key: 'r', body: 'ca fe', body_type: 'binary' },
  ...['p', 't', 'one'].map((producer) => ({ do: 'send', producer, lookup_key: 'k', messages: [message] })),
  ...['commit', 'rollback', 'replies', 'stop', 'counts'].map((verb) => ({
    do: verb,
    producer: 't',
    expect: 'ok',
  })),
  ...['start', 'cancel', 'crash', 'received', 'ack'].map((verb) => ({
    do: verb,
    consumer: 'c',
    expect: [1, 2],
  })),
  { do: 'reject', consumer: 'c', requeue: true, modified: true, body: '{}', copy: 1 },
  ...['depth', 'purge', 'drain', 'redeclare'].map((verb) => ({
    do: verb,
    queue: 'r',
    expect: { a: 1, b: 2 },
  })),
];

function expectClear({ status, error }) {
  expect(status, error?.message).toBeLessThan(500);
  if (status >= 400) expect(error).toMatchObject({ code: expect.any(String), message: expect.any(String) });
}

it.each([
  ['builtin', 400],
  ['rabbitmq', 100],
])('answers any step on %s with a result or a clear error, and the run goes on', async (broker, runs) => {
  const { step } = await startRunOn(server.url, parts, { broker });
  const statuses = new Set();
  // On RabbitMQ each new vhost is a sandbox, and creating hundreds of them takes too long.
  const inputs = mutated(steps).filter(({ vhost }) => broker === 'builtin' || typeof vhost !== 'string');
  await fc.assert(
    fc.asyncProperty(inputs, async (input) => {
      const answer = await step(input);
      expectClear(answer);
      statuses.add(answer.status);
    }),
    // Do not shrink: a failure may have ended the run, and every later step would fail for that reason.
    { ...fuzzOptions(runs), endOnFailure: true },
  );
  expect([...statuses]).toEqual(expect.arrayContaining([200, 400]));
  expect(await step({ do: 'publish', routing_key: 'r' })).toEqual({ status: 200, result: 'confirmed' });
});

it('answers any body on the other routes with a result or a clear error', async () => {
  const { id, token, on } = await startRunOn(server.url, parts, { broker: 'builtin' });
  const shown = await call('POST', 'presentations', {});
  const document = JSON.parse(readFileSync(`${root}test/formats/format-1.json`, 'utf8'));
  const playhead = { speed: 1, paused: false, replay: { time: 0, rate: 1, rewound: true } };
  const change = { drawing: 'd', run: { id, token }, playhead, may_send: true };
  const routes = [
    [{ document, keep_messages: false }, (body) => on('PUT', '', body)],
    [{ speed: 2, paused: true, step: { until: 10 } }, (body) => on('POST', '/clock', body)],
    [change, (body) => call('PUT', `presentations/${shown.id}`, body, shown.token)],
    [
      { do: 'send', producer: 'p', count: 1 },
      (body) => call('POST', `presentations/${shown.id}/steps`, body),
    ],
  ] as const;
  for (const [sample, send] of routes)
    await fc.assert(
      fc.asyncProperty(mutated([sample]), async (body) => expectClear(await send(body))),
      { ...fuzzOptions(50), endOnFailure: true },
    );
});

it('has logged no internal error for any of those requests', () => {
  expect(server.output.stderr).toBe('');
});
