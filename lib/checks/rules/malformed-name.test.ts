import { expect, it } from 'vitest';
import { startBuiltinRun } from '@/test/support/runs/builtin';
import { documentOf } from '@/test/support/runs/test-run';
import { checkErrors } from '../check';

const CAUSE = 'has half of a Unicode character (the lone surrogate \\ud83d), which UTF-8 cannot encode.';
const queues = [{ name: 'q' }];

it.each([
  ["policy's name", (name) => ({ policies: [{ name, pattern: 'q', definition: { 'max-length': 1 } }] })],
  ["queue's name", (name) => ({ queues: [{ name }] })],
  ["queue's name", (name) => ({ queues: [{ name, anonymous: true }] })],
  ["exchange's name", (name) => ({ exchanges: [{ name, type: 'direct' }] })],
  ["producer's name", (name) => ({ producers: [{ name }] })],
  ["consumer's name", (name) => ({ queues, consumers: [{ name, queue: 'q' }] })],
  ["vhost's name", (vhost) => ({ queues: ['a', 'b'].map((name) => ({ name, vhost })) })],
  ['name of a header or argument', (name) => ({ queues: [{ name: 'q', arguments: { [name]: 1 } }] })],
  [
    'binding key',
    (routing_key) => ({ queues, bindings: [{ source: 'amq.topic', destination: 'q', routing_key }] }),
  ],
])('reports a lone surrogate in the %s once, and accepts a whole pair', (what, partsWith) => {
  const messages = (name) => checkErrors(documentOf(partsWith(name))).map(({ message }) => message);
  expect(messages('a\ud83d')).toEqual([expect.stringContaining(`The ${what} ${CAUSE}`)]);
  expect(messages('a\ud83d\ude00')).toEqual([]);
});

it('refuses a step whose routing key has a lone surrogate', async () => {
  const { publish, events } = await startBuiltinRun({ queues });
  expect(await publish('q\ud83d')).toBe('error 406');
  expect(events('refused')[0].explanation).toContain(`The routing key ${CAUSE}`);
});
