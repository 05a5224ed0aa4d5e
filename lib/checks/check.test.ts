import { describe, expect, it } from 'vitest';
import { examples } from '@/lib/lessons/examples';
import { borderline } from '@/test/support/documents/borderline';
import {
  bind,
  deadLetters,
  policy,
  queue,
  sender,
  through,
  warningCases,
  worker,
} from '@/test/support/documents/warning-cases';
import { recordedCases } from '@/test/support/recorded-cases';
import { documentOf } from '@/test/support/runs/test-run';
import { check, checkErrors, rules } from './check';

describe('errors', () => {
  it.each(recordedCases('refused'))('are found in $name', ({ json }) => {
    expect(checkErrors(documentOf(json))).not.toEqual([]);
  });

  it('are not found in any document that RabbitMQ accepted', () => {
    const flagged = recordedCases('accepted', 'rules', 'random').filter(
      ({ json }) => checkErrors(documentOf(json)).length > 0,
    );
    expect(flagged.map(({ name }) => name)).toEqual([]);
  });

  it('are each removed by the fix that they offer', () => {
    const documents = [...Object.values(borderline), ...recordedCases('refused').map(({ json }) => json)].map(
      documentOf,
    );
    const hasFix = documents.flatMap((document) =>
      checkErrors(document).flatMap(({ fix, message }) =>
        fix ? { message, fixed: fix.apply(document) } : [],
      ),
    );
    expect(hasFix.length).toBeGreaterThan(30);
    for (const { message, fixed } of hasFix)
      expect(checkErrors(fixed).map((error) => error.message)).not.toContain(message);
  });
});

describe('warnings', () => {
  it('each have a case in the table of warnings', () => {
    const names = rules.filter(({ severity }) => severity === 'warning').map(({ name }) => name);
    expect(Object.keys(warningCases)).toEqual(names);
  });

  it.each(Object.entries(warningCases))(
    '%s fires on the mistake but not on its correction, and says what will happen',
    (rule, { build, wrong, right, message, hasFix, hasPlugin }) => {
      const isOwn = (found) => !hasPlugin || found.rule === rule;
      const document = documentOf(build(wrong));
      const [problem, ...others] = check(document).filter(isOwn);
      expect([problem, others]).toMatchObject([
        { rule, severity: 'warning', message: expect.stringMatching(message) },
        [],
      ]);
      expect(check(documentOf(build(right))).filter(isOwn)).toEqual([]);

      expect(problem.fix !== undefined).toBe(hasFix);
      if (hasFix) expect(check(problem.fix.apply(document)).map((left) => left.rule)).not.toContain(rule);
    },
  );

  const settling = (outcome, when = {}) => ({ consumers: [worker('c', { rules: [{ when, outcome }] })] });
  const toDead = (exchange, args = {}) => ({
    queues: [queue('q', { ...args, ...deadLetters(exchange) }), queue('dead')],
  });
  const ttl = { 'x-message-ttl': 5 };

  it.each([
    [
      "a quorum queue's own delivery limit",
      { queues: [queue('q', { 'x-queue-type': 'quorum' })], ...settling('requeue') },
      ['no-dead-letter-exchange'],
    ],
    [
      'a rejection with nowhere to go',
      { queues: [queue('q')], ...settling('reject') },
      ['no-dead-letter-exchange'],
    ],
    [
      'a rejection into its own queue',
      { queues: [queue('q', deadLetters('', 'q'))], ...settling('reject') },
      ['endless-requeue'],
    ],
    [
      'a misspelt x-match',
      through('headers', bind('x', 'q', '', { 'x-macth': 'any', a: 1 })),
      ['misspelt-argument'],
    ],
    [
      'dead letters routed by the headers of their death',
      {
        ...toDead('amq.headers', ttl),
        producers: [sender('p')],
        bindings: [
          bind('amq.headers', 'dead', '', { 'x-match': 'all-with-x', 'x-first-death-reason': 'expired' }),
        ],
      },
      [],
    ],
    [
      'dead letters whose death no binding asks for',
      {
        ...toDead('amq.headers', ttl),
        producers: [sender('p')],
        bindings: [
          bind('amq.headers', 'dead', '', { 'x-match': 'all-with-x', 'x-first-death-reason': 'rejected' }),
        ],
      },
      ['dead-letter-unroutable'],
    ],
    [
      'dead letters that their death headers bring back',
      {
        ...toDead('amq.headers', ttl),
        producers: [sender('p')],
        bindings: [bind('amq.headers', 'q', '', { 'x-match': 'all-with-x', 'x-last-death-queue': 'q' })],
      },
      ['dead-letter-cycle'],
    ],
    [
      'rejections that their death headers lead away, while expired messages come back',
      {
        ...toDead('amq.headers', ttl),
        ...settling('reject'),
        producers: [sender('p')],
        bindings: [
          bind('amq.headers', 'q', '', { 'x-match': 'all-with-x', 'x-last-death-reason': 'expired' }),
          bind('amq.headers', 'dead', '', { 'x-match': 'all-with-x', 'x-last-death-reason': 'rejected' }),
        ],
      },
      ['dead-letter-cycle'],
    ],
    [
      'dead letters routed by a CC key',
      {
        ...toDead('amq.direct', ttl),
        producers: [sender('p', { headers: { CC: ['z'] } })],
        bindings: [bind('amq.direct', 'dead', 'z')],
      },
      [],
    ],
    [
      'a key that is never rejected',
      {
        ...toDead('amq.direct'),
        ...settling('reject', { routing_key: 'bad' }),
        producers: [sender('p')],
        bindings: [bind('amq.direct', 'dead', 'bad')],
      },
      [],
    ],
    [
      'a hidden policy that has nothing for a queue',
      {
        queues: [queue('q')],
        policies: [
          policy('a', { 'alternate-exchange': 'amq.fanout' }),
          policy('b', { expires: 9 }, { priority: 1 }),
        ],
      },
      [],
    ],
  ])('are right about %s', (_what, parts, expected) => {
    expect(check(documentOf(parts)).map(({ rule }) => rule)).toEqual(expected);
  });

  it('offer a dead-letter queue that the offending policy does not match', () => {
    const document = documentOf({
      queues: [queue('q')],
      policies: [policy('p', { 'message-ttl': 5 }, { pattern: '^q' })],
    });
    expect(check(check(document)[0].fix.apply(document))).toEqual([]);
  });

  it('include a topic binding that RabbitMQ 4.3.5 refuses', () => {
    const rulesFor = (key) =>
      check(documentOf(through('topic', bind('x', 'q', key)))).map(({ rule }) => rule);
    expect([rulesFor('#.a.#'), rulesFor('#.a.#.b.#')]).toEqual([[], ['refused-by-4.3']]);
  });

  it.each(Object.entries(examples))('are not raised by the example %s', (_name, example) => {
    expect(check(documentOf(example))).toEqual([]);
  });
});

describe('checks of producers and consumers', () => {
  const rulesFiredBy = (parts) =>
    check(documentOf({ queues: [queue('q')], ...parts })).map(({ rule }) => rule);
  const workerWith = (...rules) => ({ consumers: [worker('c', { rules })] });
  const fanned = { ...through('direct', bind('x', 'r', 'q')), queues: [queue('q'), queue('r')] };

  it.each([
    [
      'a further queue that is missing',
      { consumers: [worker('c', { more_queues: ['r'] })] },
      ['consumer-refused'],
    ],
    [
      'two exclusive instances',
      { consumers: [worker('c', { exclusive: true, instances: 2 })] },
      ['consumer-refused'],
    ],
    [
      'a poller beside an exclusive consumer',
      { consumers: [worker('c', { exclusive: true }), worker('d', { poll_ms: 100, prefetch: 0 })] },
      [],
    ],
    [
      'instances with no prefetch',
      { consumers: [worker('c', { instances: 2, prefetch: 0 })] },
      ['competing-without-prefetch'],
    ],
    ['a choice of keys that all arrive', { producers: [sender('p', { routing_key: '{{choice:q|q}}' })] }, []],
    [
      'a choice with a key that does not',
      { producers: [sender('p', { routing_key: '{{choice:q|r}}' })] },
      ['unroutable'],
    ],
    [
      'a chosen expiration',
      {
        queues: [queue('q', deadLetters('', 'r')), queue('r')],
        producers: [sender('p', { properties: { expiration: '{{n}}' } })],
      },
      [],
    ],
    [
      'a missing reply queue',
      { producers: [sender('p', { request: { reply_queue: 'r' } })] },
      ['publish-refused'],
    ],
    [
      'JSON that is not',
      { producers: [sender('p', { body: '{n: 1}', body_type: 'json' })] },
      ['publish-refused'],
    ],
    [
      'JSON once it is filled in',
      { producers: [sender('p', { body: '{"n": {{n}}}', body_type: 'json' })] },
      [],
    ],
    ['a missing retry queue', workerWith({ outcome: 'retry', queues: ['wait'], park: 'q' }), ['unroutable']],
    ['retries that end in a rejection', workerWith({ outcome: 'retry' }), ['no-dead-letter-exchange']],
    [
      'forwarding to a missing exchange',
      workerWith({ outcome: 'forward', exchange: 'y', routing_key: 'k' }),
      ['publish-refused'],
    ],
    [
      'forwarding a key that is bound',
      { ...fanned, producers: [sender('p')], ...workerWith({ outcome: 'forward', exchange: 'x' }) },
      [],
    ],
    [
      'forwarding one that is not',
      {
        ...fanned,
        bindings: [],
        producers: [sender('p')],
        ...workerWith({ outcome: 'forward', exchange: 'x' }),
      },
      ['unroutable'],
    ],
    ['crashing every time', workerWith({ outcome: 'crash' }), ['endless-requeue']],
    ['requeueing by chance', workerWith({ when: { chance: 0.5 }, outcome: 'requeue' }), []],
    [
      'requeueing until an earlier rule fits',
      workerWith({ when: { attempt_at_least: 3 }, outcome: 'ack' }, { outcome: 'requeue' }),
      [],
    ],
  ])('%s', (_what, parts, rulesFound) => {
    expect(rulesFiredBy(parts)).toEqual(rulesFound);
  });
});
