import { describe, expect, it } from 'vitest';
import {
  bind,
  deadLetters,
  policy,
  queue,
  quorum,
  sender,
  stream,
  through,
  worker,
} from '@/test/support/documents/warning-cases';
import { documentOf } from '@/test/support/runs/test-run';
import { check, checkErrors } from './check';
import { fixErrors } from './fix-all';

const problemsOf = (parts, rabbitmq = undefined) => check(documentOf({ ...parts, rabbitmq }));
const rulesOf = (parts, rabbitmq = undefined) => problemsOf(parts, rabbitmq).map(({ rule }) => rule);
const operatorPolicy = (definition) => ({
  component: 'operator_policy',
  name: 'cap',
  value: { pattern: '^q$', definition },
});
const withDead = (args = {}) => [quorum('q', { ...deadLetters('', 'dead'), ...args }), queue('dead')];
const following = (rule, more = {}) => [worker('c', { rules: [rule], ...more })];
const withPriorities = (...priorities) =>
  priorities.map((priority) => sender(`p${priority}`, { properties: { priority } }));

describe('checks by version', () => {
  const endless = ['endless-requeue'];
  const dropped = ['no-dead-letter-exchange'];
  const ignored = ['priority-ignored'];

  it.each([
    ['a requeue loop', { queues: withDead(), consumers: following({ outcome: 'requeue' }) }, endless, [], []],
    ['a nack loop', { queues: withDead(), consumers: following({ outcome: 'nack' }) }, endless, [], endless],
    [
      'a released loop',
      {
        queues: withDead({ 'x-delivery-limit': 2 }),
        consumers: following({ outcome: 'requeue' }, { protocol: '1.0' }),
      },
      ['not-modelled'],
      [],
      endless,
    ],
    [
      'an AMQP 1.0 producer',
      { queues: [queue('q')], producers: [sender('p', { protocol: '1.0' })] },
      ['not-modelled'],
      [],
      [],
    ],
    [
      'a modified loop',
      {
        queues: withDead({ 'x-delivery-limit': 2 }),
        consumers: following({ outcome: 'requeue', modified: true }, { protocol: '1.0' }),
      },
      ['not-modelled'],
      [],
      [],
    ],
    [
      'nacks that pass the default limit',
      { queues: [quorum('q')], consumers: following({ when: { attempt_at_most: 30 }, outcome: 'nack' }) },
      [],
      dropped,
      [],
    ],
    [
      'a nack without requeue',
      { queues: [queue('q')], consumers: following({ outcome: 'nack', requeue: false }) },
      dropped,
      dropped,
      dropped,
    ],
    [
      'a negative delivery limit',
      { queues: [quorum('q', { 'x-delivery-limit': -1 })] },
      ['negative-delivery-limit'],
      [],
      [],
    ],
    ['priorities 1 and 3', { queues: [quorum('q')], producers: withPriorities(1, 3) }, ignored, ignored, []],
    [
      'priorities with no prefetch',
      { queues: [quorum('q')], producers: withPriorities(1, 9), consumers: [worker('c', { prefetch: 0 })] },
      ignored,
      ['priority-without-prefetch'],
      ['priority-without-prefetch'],
    ],
    [
      'delayed retry',
      { queues: [quorum('q', { 'x-delayed-retry-type': 'all', 'x-delayed-retry-min': 100 })] },
      ['delayed-retry-ignored'],
      ['delayed-retry-ignored'],
      [],
    ],
    [
      'mirroring',
      { queues: [queue('q')], policies: [policy('p', { 'ha-mode': 'all' })] },
      [],
      ['policy-refused'],
      ['policy-refused'],
    ],
    [
      'a master locator',
      { queues: [queue('q', { 'x-queue-master-locator': 'min-masters' })] },
      [],
      ['refused-by-4.3'],
      ['queue-refused'],
    ],
    [
      'a transient queue',
      { queues: [{ name: 'q', durable: false }] },
      ['refused-by-4.3'],
      ['refused-by-4.3'],
      ['queue-refused'],
    ],
    [
      'an hour of work on a classic queue',
      { queues: [queue('q')], consumers: [worker('c', { work_ms: 3_600_000 })] },
      ['consumer-timeout'],
      ['consumer-timeout'],
      [],
    ],
    [
      "a consumer's own timeout",
      {
        queues: [quorum('q')],
        consumers: [worker('c', { work_ms: 5000, arguments: { 'x-consumer-timeout': 1000 } })],
      },
      ['consumer-timeout-ignored'],
      ['consumer-timeout-ignored'],
      ['consumer-timeout'],
    ],
  ])('are right about %s on 3.13, 4.0 and 4.3', (_what, parts, ...expected) => {
    expect(['3.13', '4.0', '4.3'].map((version) => rulesOf(parts, version))).toEqual(expected);
  });

  it.each([
    ['a nack loop', { queues: withDead(), consumers: following({ outcome: 'nack' }) }],
    [
      'a released loop',
      { queues: withDead(), consumers: following({ outcome: 'requeue' }, { protocol: '1.0' }) },
    ],
    [
      'a nack loop in a classic queue',
      { queues: [queue('q', deadLetters('', 'r')), queue('r')], consumers: following({ outcome: 'nack' }) },
    ],
    ['long work', { queues: [quorum('q')], consumers: [worker('c', { work_ms: 3_600_000 })] }],
    [
      'a retry type that misses nacks',
      {
        queues: withDead({ 'x-delayed-retry-type': 'failed', 'x-delayed-retry-min': 100 }),
        consumers: following({ when: { attempt_at_most: 2 }, outcome: 'nack' }),
      },
    ],
    ['a stream limit below one segment', { queues: [stream('q', { 'x-max-length-bytes': 1e6 })] }],
    [
      'a filter that no message has',
      {
        queues: [stream('q')],
        producers: [sender('p')],
        consumers: [worker('c', { arguments: { 'x-stream-filter': 'eu' } })],
      },
    ],
    [
      'a queue that is only published to',
      { queues: [queue('q', { 'x-expires': 1000 })], producers: [sender('p')] },
    ],
    [
      'a queue that is polled too rarely',
      { queues: [queue('q', { 'x-expires': 1000 })], consumers: [worker('c', { poll_ms: 2000 })] },
    ],
    [
      "an operator policy's overflow",
      { queues: [quorum('q')], parameters: [operatorPolicy({ overflow: 'reject-publish-dlx' })] },
    ],
  ])('find %s on 4.3, and their fix leaves no mistake', (_what, parts) => {
    const document = documentOf({ ...parts, rabbitmq: '4.3' });
    // What the built-in broker does not model, such as a stream's retention, is no mistake in the document.
    const mistakesIn = (checked) => check(checked).filter(({ rule }) => rule !== 'not-modelled');
    const problems = mistakesIn(document);
    expect(problems).toMatchObject([{ severity: 'warning' }]);
    expect(mistakesIn(problems[0].fix.apply(document))).toEqual([]);
  });

  it('fix everything that 4.3 refuses in a topology for 3.13, and keep its other settings', () => {
    const old = documentOf({
      ...through('topic', bind('x', 'q', '#.#.a.#')),
      queues: [
        {
          name: 'q',
          durable: false,
          arguments: { 'x-queue-master-locator': 'min-masters', 'x-queue-version': 1 },
        },
      ],
      policies: [
        policy('ha', { 'ha-mode': 'exactly', 'ha-params': 2 }),
        policy('mixed', { 'ha-mode': 'all', 'queue-master-locator': 'client-local', expires: 9 }),
      ],
      parameters: [operatorPolicy({ 'ha-mode': 'all', 'max-length': 5 })],
      rabbitmq: '3.13',
    });
    const fixed = fixErrors({ ...old, rabbitmq: '4.3' });
    expect([checkErrors(old), checkErrors(fixed)]).toEqual([[], []]);
    expect(fixed.queues).toMatchObject([
      { durable: true, arguments: { 'x-queue-leader-locator': 'balanced', 'x-queue-version': 2 } },
    ]);
    expect(fixed.policies.map(({ definition }) => definition)).toEqual([
      { expires: 9, 'queue-leader-locator': 'client-local' },
    ]);
    expect(fixed.parameters[0].value).toEqual({ pattern: '^q$', definition: { 'max-length': 5 } });
    expect(fixed.bindings[0].routing_key).toBe('#.a.#');
  });
});

describe('at-least-once dead letters', () => {
  const held = {
    'x-dead-letter-strategy': 'at-least-once',
    'x-overflow': 'reject-publish',
    'x-max-length': 2,
    'x-message-ttl': 100,
  };

  it.each([
    ['dead-letter-unroutable', deadLetters('', 'none')],
    ['dead-letter-exchange-missing', deadLetters('none')],
    ['dead-letter-cycle', deadLetters('', 'q')],
  ])('are said by %s to stay and block publishers', (rule, target) => {
    const problems = problemsOf({ queues: [quorum('q', { ...held, ...target })] });
    expect(problems).toMatchObject([
      { rule, message: expect.stringMatching(/stay in the queue.*blocks publishers/) },
    ]);
    expect(problems[0].message).not.toContain('dropped');
  });

  it.each(['direct', 'topic'])('get a binding on a %s exchange, and their queue stays as it is', (type) => {
    const document = documentOf({
      exchanges: [{ name: 'x', type }],
      queues: [quorum('q', { ...held, ...deadLetters('x', 'again') }), queue('inbox')],
      bindings: [bind('x', 'inbox', 'inbox')],
    });
    const [{ fix }] = check(document);
    const fixed = fix.apply(document);
    expect([fix.label, fixed.queues, check(fixed)]).toEqual([
      'Bind "inbox" with "again"',
      document.queues,
      [],
    ]);
  });
});

describe('the backlog of a worker with no prefetch', () => {
  const send = (count) => ({ do: 'send', producer: 'p', count });
  const wait = (ms) => ({ do: 'wait', ms });

  it.each([
    ['one burst', [send(7)], {}, true],
    ['a burst that fits', [send(6)], {}, false],
    ['bursts with time between them', [send(5), wait(60_000), send(5)], {}, false],
    [
      'bursts before it starts',
      [send(5), wait(60_000), send(5), { do: 'start', consumer: 'c' }],
      { autostart: false },
      true,
    ],
    ['a burst that instances share', [send(12)], { instances: 2 }, false],
    ['messages for another queue', [{ ...send(20), routing_key: 'r' }], {}, false],
    ['a producer that repeats', [{ do: 'repeat', producer: 'p' }, wait(10_000)], {}, true],
  ])('after %s', (_what, script, more, isTooLong) => {
    const rules = rulesOf({
      queues: [queue('q', { 'x-consumer-timeout': 60_000 }), queue('r')],
      producers: [sender('p')],
      consumers: [worker('c', { prefetch: 0, work_ms: 10_000, ...more })],
      script,
    });
    expect(rules.includes('consumer-timeout')).toBe(isTooLong);
  });

  const timeout = { 'x-consumer-timeout': 5000 };

  it.each([
    ['an endless producer that is faster', quorum('q'), [{ rate: 10 }], 10_000, true],
    ['a producer that is slower', quorum('q', timeout), [{ rate: 1, count: 1000 }], 100, false],
    ['a producer that is just as fast', queue('q', timeout), [{ rate: 10 }], 100, false],
    ['two producers that are faster together', queue('q'), [{ rate: 6 }, { rate: 6 }], 100, true],
    ['two that stop in time', queue('q', timeout), [{ rate: 6, count: 60 }, { rate: 6 }], 100, false],
    ['two that stop too late', queue('q', timeout), [{ rate: 6, count: 600 }, { rate: 6 }], 100, true],
    ["a quorum queue's cap of 2,000", quorum('q'), [{ rate: 20 }], 100, false],
    ['no producer', queue('q', timeout), [], 100, true],
  ])('with no script and %s', (_what, declared, senders, work_ms, isTooLong) => {
    const rules = rulesOf({
      queues: [declared],
      producers: senders.map((more, index) => sender(`p${index}`, more)),
      consumers: [worker('c', { prefetch: 0, work_ms })],
    });
    expect(rules.includes('consumer-timeout')).toBe(isTooLong);
  });
});

it.each([
  [
    'a consumer of the direct reply pseudo-queue',
    { consumers: [{ name: 'c', queue: 'amq.rabbitmq.reply-to' }] },
    'direct-reply-misused',
  ],
  [
    'a shared reply queue',
    {
      queues: [queue('q')],
      producers: ['a', 'b'].map((name) => sender(name, { request: { reply_queue: 'q' } })),
    },
    'reply-missed',
  ],
  [
    'a mandatory delayed message',
    {
      exchanges: [{ name: 'x', type: 'x-delayed-message', arguments: { 'x-delayed-type': 'direct' } }],
      producers: [sender('p', { exchange: 'x', mandatory: true, headers: { 'x-delay': 5 } })],
    },
    'delay-misused',
  ],
  [
    'an operator policy that does not apply',
    { queues: [queue('q')], parameters: [operatorPolicy({ 'delivery-limit': 5 })] },
    'policy-not-applicable',
  ],
])('warns of %s', (_what, parts, rule) => {
  expect(rulesOf(parts)).toContain(rule);
});

it.each([
  ['qourum', 'quorum'],
  ['Stream', 'stream'],
  ['rabbit_quorum_queue', 'quorum'],
  [7, undefined],
])('corrects the default queue type %j to %s', (given, type) => {
  const document = documentOf({ vhosts: [{ name: 'eu', metadata: { default_queue_type: given } }] });
  const [{ message, fix }] = check(document);
  expect(message).toMatch(/^Vhost "eu" has/);
  expect(fix.apply(document).vhosts[0]?.metadata.default_queue_type).toBe(type);
});

it.each([
  [1000, ['delayed-retry-misused']],
  [6000, []],
])('with a retry delay of 5 s and a TTL of %i ms gives %j', (ttl, rules) => {
  const retry = { 'x-delayed-retry-type': 'all', 'x-delayed-retry-min': 5000, 'x-message-ttl': ttl };
  expect(rulesOf({ queues: withDead(retry) }, '4.3')).toEqual(rules);
});

it.each([
  ['headers', '', {}, 'empty-headers-binding'],
  ['headers', '', { 'x-region': 'eu' }, 'headers-x-ignored'],
  ['direct', 'a.*', {}, 'wildcard-on-direct'],
  ['topic', 'a*', {}, 'wildcard-inside-word'],
])('checks a binding of a delayed %s exchange with %j and %j', (type, key, args, rule) => {
  const exchanges = [{ name: 'x', type: 'x-delayed-message', arguments: { 'x-delayed-type': type } }];
  const document = documentOf({ exchanges, queues: [queue('q')], bindings: [bind('x', 'q', key, args)] });
  const { fix } = check(document).find((problem) => problem.rule === rule);
  expect((fix?.apply(document) ?? document).exchanges[0].type).toBe('x-delayed-message');
});
