const exchange = (name, type, args = {}) => ({ name, type, arguments: args });
export const queue = (name, args = {}) => ({ name, arguments: args });
export const bind = (source, destination, routing_key = '', args = {}) => ({
  source,
  destination,
  routing_key,
  arguments: args,
});
export const deadLetters = (to, key = undefined) => ({
  'x-dead-letter-exchange': to,
  ...(key && { 'x-dead-letter-routing-key': key }),
});
export const worker = (name, more = {}) => ({ name, queue: 'q', mode: 'worker', prefetch: 1, ...more });
export const sender = (name, more = {}) => ({ name, exchange: '', routing_key: 'q', ...more });
export const policy = (name, definition, more = {}) => ({ name, pattern: '^q$', definition, ...more });
export const through = (type, ...bindings) => ({
  exchanges: [exchange('x', type)],
  queues: [queue('q')],
  bindings,
});

/**
 * For each warning: a function that builds a document, the argument that causes the warning, an argument that
 * does not, a pattern for the message, and whether a fix is offered.
 */
export const warningCases = {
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
