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
export const quorum = (name, args = {}) => queue(name, { 'x-queue-type': 'quorum', ...args });
export const stream = (name, args = {}) =>
  queue(name, { 'x-queue-type': 'stream', 'x-max-age': '1D', ...args });
export const through = (type, ...bindings) => ({
  exchanges: [exchange('x', type)],
  queues: [queue('q')],
  bindings,
});

/**
 * For each warning: `build` makes a document, which has the warning for the argument `wrong` and none for `right`.
 * With `hasPlugin`, both documents may also have warnings about their exchange's type.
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
  'empty-headers-binding': {
    build: (args) => through('headers', bind('x', 'q', '', args), bind('x', 'q', '', { kind: 'rain' })),
    wrong: {},
    right: { kind: 'snow' },
    message: /Every message will match, whatever the other bindings/,
    hasFix: true,
  },
  'no-dead-letter-exchange': {
    build: (overflow) => ({ queues: [queue('q', { 'x-max-length': 1, 'x-overflow': overflow })] }),
    wrong: 'drop-head',
    right: 'reject-publish',
    message: /overflow there will be dropped for good/,
    hasFix: true,
  },
  'negative-delivery-limit': {
    build: (rabbitmq) => ({
      rabbitmq,
      queues: [quorum('q', { 'x-delivery-limit': -1, ...deadLetters('', 'dead') }), queue('dead')],
    }),
    wrong: '3.13',
    right: '4.0',
    message: /At its first requeue, a message will be dead-lettered/,
    hasFix: true,
  },
  'overflow-ignored': {
    build: (overflow) => ({ queues: [quorum('q', { 'x-overflow': overflow })] }),
    wrong: 'reject-publish-dlx',
    right: 'reject-publish',
    message: /treats as "drop-head"/,
    hasFix: true,
  },
  'at-least-once-ignored': {
    build: (overflow) => ({
      queues: [
        quorum('q', { 'x-dead-letter-strategy': 'at-least-once', ...overflow, ...deadLetters('', 'r') }),
        queue('r'),
      ],
    }),
    wrong: {},
    right: { 'x-overflow': 'reject-publish' },
    message: /fall back to "at-most-once"/,
    hasFix: true,
  },
  'queue-expires-unused': {
    build: (expires) => ({
      queues: [
        queue('q', { 'x-message-ttl': 5000, 'x-expires': expires, ...deadLetters('', 'r') }),
        queue('r'),
      ],
    }),
    wrong: 5000,
    right: 10_000,
    message: /wait 5 s to be dead-lettered.*deleted first/,
    hasFix: true,
  },
  'zero-ttl-polled': {
    build: (poll_ms) => ({
      queues: [queue('q', { 'x-message-ttl': 0, ...deadLetters('', 'r') }), queue('r')],
      consumers: [worker('c', { poll_ms })],
    }),
    wrong: 100,
    right: undefined,
    message: /polling will find nothing/,
    hasFix: true,
  },
  'reject-with-auto-ack': {
    build: (outcome) => ({
      queues: [queue('q')],
      consumers: [
        worker('c', { auto_ack: true, prefetch: 0, rules: [{ when: { attempt_at_most: 1 }, outcome }] }),
      ],
    }),
    wrong: 'nack',
    right: 'ack',
    message: /nothing left to nack.*will be lost/,
    hasFix: true,
  },
  'retry-never-returns': {
    build: (ttl) => ({
      queues: [queue('q'), queue('wait', { ...ttl, ...deadLetters('', 'q') }), queue('parked')],
      consumers: [worker('c', { rules: [{ outcome: 'retry', queues: ['wait'], park: 'parked' }] })],
    }),
    wrong: {},
    right: { 'x-message-ttl': 500 },
    message: /will wait there for ever/,
    hasFix: false,
  },
  'consumer-timeout': {
    build: (prefetch) => ({
      queues: [queue('q', { 'x-consumer-timeout': 60_000 })],
      producers: [sender('p')],
      consumers: [worker('c', { prefetch, work_ms: 10_000 })],
      script: [{ do: 'send', producer: 'p', count: 9 }],
    }),
    wrong: 0,
    right: 6,
    message: /backlog of 9.*1\.5 min.*timeout of 1 min.*close the channel/,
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
  'expiration-ignored': {
    build: (expiration) => ({
      queues: [queue('q', { 'x-message-ttl': 1000, ...deadLetters('', 'r') }), queue('r')],
      producers: [sender('p', { properties: { expiration } })],
    }),
    wrong: 5000,
    right: 500,
    message: /TTL of 1 s.*will expire early/,
    hasFix: false,
  },
  'priority-ignored': {
    build: (args) => ({
      queues: [queue('q', args)],
      producers: [sender('a'), sender('b', { properties: { priority: 3 } })],
    }),
    wrong: {},
    right: { 'x-max-priority': 3 },
    message: /priorities 0 and 3, but it has no "x-max-priority"/,
    hasFix: true,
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
  'limit-without-prefetch': {
    build: (prefetch) => ({
      queues: [queue('q', { 'x-max-length': 5, 'x-overflow': 'reject-publish' })],
      consumers: [worker('c', { prefetch, work_ms: 100 })],
    }),
    wrong: 0,
    right: 2,
    message: /length limit does not count them/,
    hasFix: true,
  },
  'prefetch-ignored': {
    build: (mode) => ({ queues: [queue('q')], consumers: [worker('c', { mode, prefetch: 5 })] }),
    wrong: 'auto-ack',
    right: 'worker',
    message: /everything at once/,
    hasFix: true,
  },
  'exclusive-ignored': {
    build: (make) => ({ queues: [make('q')], consumers: [worker('c', { exclusive: true })] }),
    wrong: quorum,
    right: queue,
    message: /quorum queue "q" ignores/,
    hasFix: true,
  },
  'consumer-priority-ignored': {
    build: (make) => ({
      queues: [make('q', { 'x-single-active-consumer': true })],
      consumers: [worker('a'), worker('b', { arguments: { 'x-priority': 5 } })],
    }),
    wrong: queue,
    right: quorum,
    message: /will wait behind the active one/,
    hasFix: false,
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
  'uncounted-requeue': {
    build: (rabbitmq) => ({
      rabbitmq,
      queues: [quorum('q', { 'x-delivery-limit': 1, ...deadLetters('', 'r') }), queue('r')],
      consumers: [worker('c', { mode: 'by-hand', protocol: '1.0' })],
      script: [1, 2].map(() => ({ do: 'reject', consumer: 'c', requeue: true })),
    }),
    wrong: '4.3',
    right: '4.2',
    message: /"released" in the script, which RabbitMQ 4\.3 does not count/,
    hasFix: true,
  },
  'delayed-retry-overflow': {
    build: (overflow) => ({
      rabbitmq: '4.3',
      queues: [
        quorum('q', {
          'x-delayed-retry-type': 'all',
          'x-delayed-retry-min': 500,
          'x-max-length': 5,
          'x-overflow': overflow,
          'x-dead-letter-exchange': '',
          'x-dead-letter-routing-key': 'dead',
        }),
        queue('dead'),
      ],
    }),
    wrong: 'drop-head',
    right: 'reject-publish',
    message: /stops answering/,
    hasFix: true,
  },
  'delayed-retry-ignored': {
    build: (minimum) => ({
      rabbitmq: '4.3',
      queues: [quorum('q', { 'x-delayed-retry-type': 'all', ...minimum })],
    }),
    wrong: {},
    right: { 'x-delayed-retry-min': 500 },
    message: /no minimum delay.*ready again at once/,
    hasFix: true,
  },
  'delayed-retry-misused': {
    build: (maximum) => ({
      rabbitmq: '4.3',
      queues: [
        quorum('q', {
          'x-delayed-retry-type': 'all',
          'x-delayed-retry-min': 1000,
          'x-delayed-retry-max': maximum,
        }),
      ],
    }),
    wrong: 10,
    right: 1000,
    message: /below its minimum of 1 s. Every delayed message will wait only 10 ms/,
    hasFix: true,
  },
  'consumer-timeout-ignored': {
    build: (rabbitmq) => ({
      rabbitmq,
      queues: [queue('q')],
      policies: [policy('p', { 'consumer-timeout': 60_000 })],
    }),
    wrong: '4.3',
    right: '4.2',
    message: /only quorum queues have a timeout/,
    hasFix: true,
  },
  'stream-reject': {
    build: (outcome) => ({ queues: [stream('q')], consumers: [worker('c', { rules: [{ outcome }] })] }),
    wrong: 'requeue',
    right: 'ack',
    message: /neither redelivers nor dead-letters/,
    hasFix: false,
  },
  'stream-misses-messages': {
    build: (args) => ({
      queues: [stream('q')],
      producers: [sender('p')],
      consumers: [worker('c', { autostart: false, arguments: args })],
    }),
    wrong: {},
    right: { 'x-stream-offset': 'next' },
    message: /will miss everything/,
    hasFix: true,
  },
  'stream-instances': {
    build: (make) => ({ queues: [make('q')], consumers: [worker('c', { instances: 3 })] }),
    wrong: stream,
    right: quorum,
    message: /Each instance will get every message/,
    hasFix: true,
  },
  'stream-retention': {
    build: (args) => ({ queues: [queue('q', { 'x-queue-type': 'stream', ...args })] }),
    wrong: {},
    right: { 'x-max-length-bytes': 2e9 },
    message: /until the disk is full/,
    hasFix: true,
  },
  'direct-reply-misused': {
    build: (request) => ({
      queues: [queue('q')],
      producers: [sender('p', { request, properties: { reply_to: 'amq.rabbitmq.reply-to' } })],
    }),
    wrong: undefined,
    right: {},
    message: /will refuse its messages/,
    hasFix: true,
  },
  'reply-missed': {
    build: (work_ms) => ({
      queues: [queue('q')],
      producers: [sender('p', { request: { timeout_ms: 1000 } })],
      consumers: [worker('c', { work_ms, rules: [{ outcome: 'reply' }] })],
    }),
    wrong: 2000,
    right: 500,
    message: /Every reply will come too late/,
    hasFix: true,
  },
  'delay-misused': {
    build: (headers) => ({ queues: [queue('q')], producers: [sender('p', { headers })] }),
    wrong: { 'x-delay': 500 },
    right: {},
    message: /will arrive at once/,
    hasFix: false,
  },
  'hash-of-one-key': {
    build: (routing_key) => ({
      ...through('x-consistent-hash', bind('x', 'q', '1'), bind('x', 'r', '1')),
      queues: [queue('q'), queue('r')],
      producers: [sender('p', { exchange: 'x', routing_key })],
    }),
    wrong: 'order',
    right: 'order.{{n}}',
    message: /same one of its 2 bindings/,
    hasFix: false,
    hasPlugin: true,
  },
  'misspelt-argument': {
    build: (name) => ({ queues: [queue('q', { [name]: 5 })] }),
    wrong: 'x-mesage-ttl',
    right: 'x-owner',
    message: /will be handled as if.*Did you mean "x-message-ttl"\?/,
    hasFix: true,
  },
  'default-queue-type-unknown': {
    build: (type) => ({
      vhosts: [{ name: '/', metadata: { default_queue_type: type } }],
      queues: [queue('q')],
    }),
    wrong: 'qourum',
    right: 'undefined',
    message: /^Vhost "\/" has the default queue type "qourum".*RabbitMQ will refuse/,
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
  'not-modelled': {
    build: (type) => through(type),
    wrong: 'x-local-random',
    right: 'topic',
    message: /does not model the exchange type "x-local-random", so a message that reaches/,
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
