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
 * For each warning: `build` makes a document, which has the warning for the argument `wrong` and none for `right`.
 */
export const warningCases = {
  'publish-refused': {
    build: (to) => ({ ...through('fanout', bind('x', 'q')), producers: [sender('p', { exchange: to })] }),
    wrong: 'y',
    right: 'x',
    message: /will have its messages refused.*no exchange "y"/,
    hasFix: true,
  },
  'start-refused': {
    build: (name) => ({ queues: [queue(name)], consumers: [worker('c', { autostart: false })] }),
    wrong: 'r',
    right: 'q',
    message: /will be refused and get no messages/,
    hasFix: true,
  },
  unroutable: {
    build: (routing_key) => ({
      ...through('topic', bind('x', 'q', 'a.*')),
      producers: [sender('p', { exchange: 'x', routing_key })],
    }),
    wrong: 'a.b.c',
    right: 'a.b',
    message: /"a\.b\.c".*silently dropped/,
    hasFix: false,
  },
  'dead-letter-exchange-missing': {
    build: (to) => ({
      ...through('fanout', bind('x', 'r')),
      queues: [queue('q', deadLetters(to)), queue('r')],
    }),
    wrong: 'y',
    right: 'x',
    message: /"y", which does not exist.*silently dropped/,
    hasFix: true,
  },
  'dead-letter-unroutable': {
    build: (key) => ({
      queues: [queue('q', deadLetters('amq.direct')), queue('r')],
      bindings: [bind('amq.topic', 'q', 'order'), bind('amq.direct', 'r', key)],
    }),
    wrong: 'dead',
    right: 'order',
    message: /no queue for the key "order".*silently dropped/,
    hasFix: true,
  },
  'dead-letter-cycle': {
    build: (limit) => ({
      queues: [
        queue('q', { ...limit, ...deadLetters('', 'r') }),
        queue('r', { 'x-message-ttl': 9, ...deadLetters('', 'q') }),
      ],
    }),
    wrong: { 'x-max-length': 1 },
    right: {},
    message: /q → r → q.*silently dropped/,
    hasFix: false,
  },
  'alternate-exchange-missing': {
    build: (to) => ({
      exchanges: [exchange('x', 'direct', { 'alternate-exchange': to })],
      queues: [queue('q')],
      bindings: [bind('amq.fanout', 'q')],
    }),
    wrong: 'y',
    right: 'amq.fanout',
    message: /"y", which does not exist.*will be dropped/,
    hasFix: true,
  },
  'alternate-unroutable': {
    build: (type) => ({
      exchanges: [exchange('x', 'direct', { 'alternate-exchange': 'y' }), exchange('y', type)],
      queues: [queue('q')],
      bindings: [bind('y', 'q', 'lost')],
    }),
    wrong: 'direct',
    right: 'fanout',
    message: /catches only "lost".*will be dropped/,
    hasFix: true,
  },
  'wildcard-on-direct': {
    build: (type) => through(type, bind('x', 'q', 'a.*')),
    wrong: 'direct',
    right: 'topic',
    message: /exactly that key will match/,
    hasFix: true,
  },
  'wildcard-inside-word': {
    build: (key) => through('topic', bind('x', 'q', key)),
    wrong: 'order*',
    right: 'order.*',
    message: /exact word "order\*" will match/,
    hasFix: false,
  },
  'headers-x-ignored': {
    build: (mode) => through('headers', bind('x', 'q', '', { 'x-match': mode, 'x-id': 1 })),
    wrong: 'all',
    right: 'all-with-x',
    message: /Every message will match/,
    hasFix: true,
  },
  'no-dead-letter-exchange': {
    build: (overflow) => ({ queues: [queue('q', { 'x-max-length': 1, 'x-overflow': overflow })] }),
    wrong: 'drop-head',
    right: 'reject-publish',
    message: /overflow there will be dropped for good/,
    hasFix: true,
  },
  'mixed-expirations': {
    build: (expiration) => ({
      queues: [queue('q', deadLetters('', 'r')), queue('r')],
      producers: [
        sender('a', { properties: { expiration: 10 } }),
        sender('b', { properties: { expiration } }),
      ],
    }),
    wrong: 500,
    right: '10',
    message: /10 ms will wait past its time behind one that has 500 ms/,
    hasFix: false,
  },
  'priority-without-prefetch': {
    build: (prefetch) => ({
      queues: [queue('q', { 'x-max-priority': 5 })],
      consumers: [worker('c', { prefetch })],
    }),
    wrong: 0,
    right: 1,
    message: /priorities will do nothing/,
    hasFix: true,
  },
  'competing-without-prefetch': {
    build: (prefetch) => ({ queues: [queue('q')], consumers: [worker('a'), worker('b', { prefetch })] }),
    wrong: 0,
    right: 5,
    message: /will be dealt to it however busy/,
    hasFix: true,
  },
  'endless-requeue': {
    build: (first) => ({
      queues: [queue('q')],
      consumers: [worker('c', { rules: [{ when: first, outcome: 'ack' }, { outcome: 'requeue' }] })],
    }),
    wrong: { routing_key: 'k' },
    right: {},
    message: /will be redelivered for ever/,
    hasFix: true,
  },
  'misspelt-argument': {
    build: (name) => ({ queues: [queue('q', { [name]: 5 })] }),
    wrong: 'x-mesage-ttl',
    right: 'x-owner',
    message: /will be handled as if.*Did you mean "x-message-ttl"\?/,
    hasFix: true,
  },
  'policy-hidden': {
    build: (pattern) => ({
      queues: [queue('q')],
      policies: [policy('low', { expires: 9 }), policy('high', { expires: 5 }, { priority: 1, pattern })],
    }),
    wrong: '.',
    right: '^r',
    message: /"low" is hidden by "high" on "q".*without its "expires"/,
    hasFix: false,
  },
  'policy-not-applicable': {
    build: (type) => ({
      queues: [queue('q', { 'x-queue-type': type })],
      policies: [policy('p', { 'target-group-size': 3 })],
    }),
    wrong: 'classic',
    right: 'quorum',
    message: /will be handled without any of its settings/,
    hasFix: false,
  },
  'refused-by-4.3': {
    build: (exclusive) => ({ queues: [{ name: 'q', durable: false, exclusive }] }),
    wrong: false,
    right: true,
    message: /4\.3 refuses.*will get no messages/,
    hasFix: true,
  },
  'needs-plugin': {
    build: (type) => through(type),
    wrong: 'x-delayed-message',
    right: 'topic',
    message: /will refuse the exchange/,
    hasFix: false,
  },
  'step-names-nothing': {
    build: (consumer) => ({
      queues: [queue('q')],
      consumers: [worker('c')],
      script: [{ do: 'ack', consumer }],
    }),
    wrong: 'd',
    right: 'c',
    message: /will refuse the script/,
    hasFix: true,
  },
};
