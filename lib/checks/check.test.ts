import { describe, expect, it } from 'vitest';
import { casesIn } from '@/test/support/cases';
import { borderline } from '@/test/support/mistakes';
import { documentOf } from '@/test/support/runs';
import { examples } from '../lessons/examples';
import { check, checkErrors, rules } from './check';

const exchange = (name, type, args = {}) => ({ name, type, arguments: args });
const queue = (name, args = {}) => ({ name, arguments: args });
const bind = (source, destination, routing_key = '', args = {}) => ({
  source,
  destination,
  routing_key,
  arguments: args,
});
const deadLetters = (to, key = undefined) => ({
  'x-dead-letter-exchange': to,
  ...(key && { 'x-dead-letter-routing-key': key }),
});
const worker = (name, more = {}) => ({ name, queue: 'q', mode: 'worker', prefetch: 1, ...more });
const sender = (name, more = {}) => ({ name, exchange: '', routing_key: 'q', ...more });
const policy = (name, definition, more = {}) => ({ name, pattern: '^q$', definition, ...more });
const through = (type, ...bindings) => ({ exchanges: [exchange('x', type)], queues: [queue('q')], bindings });

/**
 * For each warning: a document with a gap, what fills it to make the mistake and to make none, what the
 * message says will happen, and whether a fix is offered.
 */
const warnings = {
  'publish-refused': [
    (to) => ({ ...through('fanout', bind('x', 'q')), producers: [sender('p', { exchange: to })] }),
    'y',
    'x',
    /will have its messages refused.*no exchange "y"/,
    true,
  ],
  'start-refused': [
    (name) => ({ queues: [queue(name)], consumers: [worker('c', { autostart: false })] }),
    'r',
    'q',
    /will be refused and get no messages/,
    true,
  ],
  unroutable: [
    (routing_key) => ({
      ...through('topic', bind('x', 'q', 'a.*')),
      producers: [sender('p', { exchange: 'x', routing_key })],
    }),
    'a.b.c',
    'a.b',
    /"a\.b\.c".*silently dropped/,
    false,
  ],
  'dead-letter-exchange-missing': [
    (to) => ({ ...through('fanout', bind('x', 'r')), queues: [queue('q', deadLetters(to)), queue('r')] }),
    'y',
    'x',
    /"y", which does not exist.*silently dropped/,
    true,
  ],
  'dead-letter-unroutable': [
    (key) => ({
      queues: [queue('q', deadLetters('amq.direct')), queue('r')],
      bindings: [bind('amq.topic', 'q', 'order'), bind('amq.direct', 'r', key)],
    }),
    'dead',
    'order',
    /no queue for the key "order".*silently dropped/,
    true,
  ],
  'dead-letter-cycle': [
    (limit) => ({
      queues: [
        queue('q', { ...limit, ...deadLetters('', 'r') }),
        queue('r', { 'x-message-ttl': 9, ...deadLetters('', 'q') }),
      ],
    }),
    { 'x-max-length': 1 },
    {},
    /q → r → q.*silently dropped/,
    false,
  ],
  'alternate-exchange-missing': [
    (to) => ({
      exchanges: [exchange('x', 'direct', { 'alternate-exchange': to })],
      queues: [queue('q')],
      bindings: [bind('amq.fanout', 'q')],
    }),
    'y',
    'amq.fanout',
    /"y", which does not exist.*will be dropped/,
    true,
  ],
  'alternate-unroutable': [
    (type) => ({
      exchanges: [exchange('x', 'direct', { 'alternate-exchange': 'y' }), exchange('y', type)],
      queues: [queue('q')],
      bindings: [bind('y', 'q', 'lost')],
    }),
    'direct',
    'fanout',
    /catches only "lost".*will be dropped/,
    true,
  ],
  'wildcard-on-direct': [
    (type) => through(type, bind('x', 'q', 'a.*')),
    'direct',
    'topic',
    /exactly that key will match/,
    true,
  ],
  'wildcard-inside-word': [
    (key) => through('topic', bind('x', 'q', key)),
    'order*',
    'order.*',
    /very word "order\*" will match/,
    false,
  ],
  'headers-x-ignored': [
    (mode) => through('headers', bind('x', 'q', '', { 'x-match': mode, 'x-id': 1 })),
    'all',
    'all-with-x',
    /Every message will match/,
    true,
  ],
  'no-dead-letter-exchange': [
    (overflow) => ({ queues: [queue('q', { 'x-max-length': 1, 'x-overflow': overflow })] }),
    'drop-head',
    'reject-publish',
    /overflow there will be dropped for good/,
    true,
  ],
  'mixed-expirations': [
    (expiration) => ({
      queues: [queue('q', deadLetters('', 'r')), queue('r')],
      producers: [
        sender('a', { properties: { expiration: 10 } }),
        sender('b', { properties: { expiration } }),
      ],
    }),
    500,
    '10',
    /10 ms will wait past its time behind one that has 500 ms/,
    false,
  ],
  'priority-without-prefetch': [
    (prefetch) => ({ queues: [queue('q', { 'x-max-priority': 5 })], consumers: [worker('c', { prefetch })] }),
    0,
    1,
    /priorities will do nothing/,
    true,
  ],
  'competing-without-prefetch': [
    (prefetch) => ({ queues: [queue('q')], consumers: [worker('a'), worker('b', { prefetch })] }),
    0,
    5,
    /will be dealt to it however busy/,
    true,
  ],
  'endless-requeue': [
    (first) => ({
      queues: [queue('q')],
      consumers: [worker('c', { rules: [{ when: first, outcome: 'ack' }, { outcome: 'requeue' }] })],
    }),
    { routing_key: 'k' },
    {},
    /will be redelivered for ever/,
    true,
  ],
  'misspelt-argument': [
    (name) => ({ queues: [queue('q', { [name]: 5 })] }),
    'x-mesage-ttl',
    'x-owner',
    /will be handled as if.*Did you mean "x-message-ttl"\?/,
    true,
  ],
  'policy-hidden': [
    (pattern) => ({
      queues: [queue('q')],
      policies: [policy('low', { expires: 9 }), policy('high', { expires: 5 }, { priority: 1, pattern })],
    }),
    '.',
    '^r',
    /"low" is hidden by "high" on "q".*without its "expires"/,
    false,
  ],
  'policy-not-applicable': [
    (type) => ({
      queues: [queue('q', { 'x-queue-type': type })],
      policies: [policy('p', { 'target-group-size': 3 })],
    }),
    'classic',
    'quorum',
    /will be handled without any of its settings/,
    false,
  ],
  'refused-by-4.3': [
    (exclusive) => ({ queues: [{ name: 'q', durable: false, exclusive }] }),
    false,
    true,
    /4\.3 refuses.*will get no messages/,
    true,
  ],
  'needs-plugin': [(type) => through(type), 'x-delayed-message', 'topic', /will refuse the exchange/, false],
  'step-names-nothing': [
    (consumer) => ({ queues: [queue('q')], consumers: [worker('c')], script: [{ do: 'ack', consumer }] }),
    'd',
    'c',
    /will refuse the script/,
    true,
  ],
};

describe('errors', () => {
  it.each(casesIn('refused'))('are found in $name', ({ json }) => {
    expect(checkErrors(documentOf(json))).not.toEqual([]);
  });

  it('are found in nothing that RabbitMQ was seen to take', () => {
    const blamed = casesIn('accepted', 'rules', 'random').filter(
      ({ json }) => checkErrors(documentOf(json)).length > 0,
    );
    expect(blamed.map(({ name }) => name)).toEqual([]);
  });

  it('are each put right by the fix that they offer', () => {
    const documents = [...Object.values(borderline), ...casesIn('refused').map(({ json }) => json)].map(
      documentOf,
    );
    const fixable = documents.flatMap((document) =>
      checkErrors(document).flatMap(({ fix, message }) =>
        fix ? { message, fixed: fix.apply(document) } : [],
      ),
    );
    expect(fixable.length).toBeGreaterThan(30);
    for (const { message, fixed } of fixable)
      expect(checkErrors(fixed).map((error) => error.message)).not.toContain(message);
  });
});

describe('warnings', () => {
  it('are all tried here', () => {
    const names = rules.filter(({ severity }) => severity === 'warning').map(({ name }) => name);
    expect(Object.keys(warnings)).toEqual(names);
  });

  it.each(Object.entries(warnings))(
    '%s tells the mistake from its neighbour, and says what will happen',
    (rule, [make, wrong, right, fate, fixable]) => {
      const document = documentOf(make(wrong));
      const [problem, ...others] = check(document);
      expect([problem, others]).toMatchObject([
        { rule, severity: 'warning', message: expect.stringMatching(fate) },
        [],
      ]);
      expect(check(documentOf(make(right)))).toEqual([]);

      expect(problem.fix !== undefined).toBe(fixable);
      if (fixable) expect(check(problem.fix.apply(document)).map((left) => left.rule)).not.toContain(rule);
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

  it('offer a dead-letter queue that the policy at fault does not match too', () => {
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
