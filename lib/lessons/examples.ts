import { NEWEST_RABBITMQ } from '@/lib/document/fields';
import type { DocumentInput, NodeKind } from '@/lib/document/schema';

type Place = NonNullable<DocumentInput['layout']>[number];

const at = (kind: NodeKind, name: string, x: number, y: number): Place => ({ kind, name, x, y });

const subscriberQueue = { anonymous: true, exclusive: true, auto_delete: true, durable: false };

/** A producer, an exchange, and two queues with a consumer each. */
function twoBranches(exchange: string, queues: string[], consumers: string[]): Place[] {
  return [
    at('producer', 'publisher', 0, 100),
    at('exchange', exchange, 250, 118),
    ...queues.map((name, row) => at('queue', name, 560, row * 200)),
    ...consumers.map((name, row) => at('consumer', name, 800, row * 200)),
  ];
}

const twoQueues = {
  queues: [{ name: 'queue-1' }, { name: 'queue-2' }],
  consumers: [
    { name: 'consumer-1', queue: 'queue-1' },
    { name: 'consumer-2', queue: 'queue-2' },
  ],
};

function bindings(source: string, keys: Record<string, string[]>): DocumentInput['bindings'] {
  return Object.entries(keys).flatMap(([destination, list]) =>
    list.map((routing_key) => ({ source, destination, routing_key })),
  );
}

const simple: DocumentInput = {
  warren: 1,
  rabbitmq: NEWEST_RABBITMQ,
  title: 'Simple',
  description:
    'The producer sends to the default exchange, which routes by queue name. Press Send. Then stop the ' +
    'consumer and send again: messages wait in the queue until it is back.',
  queues: [{ name: 'simple.hello' }],
  producers: [{ name: 'publisher', exchange: '', routing_key: 'simple.hello', body: 'Hello {{n}}' }],
  consumers: [{ name: 'consumer', queue: 'simple.hello' }],
  layout: [
    at('producer', 'publisher', 0, 0),
    at('queue', 'simple.hello', 330, 0),
    at('consumer', 'consumer', 620, 0),
  ],
};

const workQueues: DocumentInput = {
  warren: 1,
  rabbitmq: NEWEST_RABBITMQ,
  title: 'Work queues',
  description:
    'Each dot in a body is a second of work. With a prefetch of 1, each message goes to whoever is free. ' +
    'Send six. Then set both prefetches to 0 and send six more: now the broker deals them out in turn, ' +
    'however busy a worker is.',
  queues: [{ name: 'work.hello' }],
  producers: [
    {
      name: 'publisher',
      exchange: '',
      routing_key: 'work.hello',
      body: ['Hello.1', 'Hello..2', 'Hello...3'],
    },
  ],
  consumers: ['worker-1', 'worker-2'].map((name) => ({
    name,
    queue: 'work.hello',
    mode: 'worker',
    prefetch: 1,
    work_ms_per_dot: 1000,
  })),
  layout: [
    at('producer', 'publisher', 0, 90),
    at('queue', 'work.hello', 330, 90),
    at('consumer', 'worker-1', 640, 0),
    at('consumer', 'worker-2', 640, 180),
  ],
};

const publishSubscribe: DocumentInput = {
  warren: 1,
  rabbitmq: NEWEST_RABBITMQ,
  title: 'Publish/subscribe',
  description:
    'A fanout exchange gives every bound queue a copy. Each subscriber has a queue of its own, which the ' +
    'broker names, and deletes when the subscriber leaves. Stop one, send, and start it again: it has ' +
    'missed what came in between.',
  exchanges: [{ name: 'exchange.fanout', type: 'fanout' }],
  queues: ['inbox-1', 'inbox-2'].map((name) => ({ name, ...subscriberQueue })),
  bindings: bindings('exchange.fanout', { 'inbox-1': [''], 'inbox-2': [''] }),
  producers: [{ name: 'publisher', exchange: 'exchange.fanout', body: 'News {{n}}' }],
  consumers: [
    { name: 'subscriber-1', queue: 'inbox-1' },
    { name: 'subscriber-2', queue: 'inbox-2' },
  ],
  layout: twoBranches('exchange.fanout', ['inbox-1', 'inbox-2'], ['subscriber-1', 'subscriber-2']),
};

const routing: DocumentInput = {
  warren: 1,
  rabbitmq: NEWEST_RABBITMQ,
  title: 'Routing',
  description:
    'A direct exchange compares the whole routing key with each binding. Try the keys in the list: both ' +
    'queues are bound with "black", and neither with "purple", so that one is dropped.',
  exchanges: [{ name: 'exchange.direct', type: 'direct' }],
  ...twoQueues,
  bindings: bindings('exchange.direct', { 'queue-1': ['orange', 'black'], 'queue-2': ['green', 'black'] }),
  producers: [
    {
      name: 'publisher',
      exchange: 'exchange.direct',
      routing_key: 'orange',
      keys: ['orange', 'black', 'green', 'purple'],
      body: 'Hello {{n}}',
    },
  ],
  layout: twoBranches('exchange.direct', ['queue-1', 'queue-2'], ['consumer-1', 'consumer-2']),
};

const topics: DocumentInput = {
  warren: 1,
  rabbitmq: NEWEST_RABBITMQ,
  title: 'Topics',
  description:
    'A topic exchange matches keys word by word: * stands for exactly one word, and # for any number, even ' +
    'none. Press Send, then try the other keys in the list. A queue gets one copy, however many of its ' +
    'bindings match.',
  exchanges: [{ name: 'exchange.topic', type: 'topic' }],
  ...twoQueues,
  bindings: bindings('exchange.topic', { 'queue-1': ['*.orange.*', '*.*.rabbit'], 'queue-2': ['lazy.#'] }),
  producers: [
    {
      name: 'publisher',
      exchange: 'exchange.topic',
      routing_key: 'lazy.orange.elephant',
      keys: [
        'quick.orange.rabbit',
        'lazy.orange.elephant',
        'quick.orange.fox',
        'lazy.brown.fox',
        'lazy.pink.rabbit',
        'quick.brown.fox',
      ],
      body: 'Hello {{n}}',
    },
  ],
  layout: twoBranches('exchange.topic', ['queue-1', 'queue-2'], ['consumer-1', 'consumer-2']),
};

const unpaidOrders: DocumentInput = {
  warren: 1,
  rabbitmq: NEWEST_RABBITMQ,
  title: 'Unpaid orders',
  description:
    'Each order is sent with an expiration of 15 s, to a queue that nobody reads. When its time runs out, ' +
    'the broker dead-letters it with the key "order.cancel", and a consumer cancels the order. A real ' +
    'one would first look whether it has been paid meanwhile.',
  exchanges: [
    { name: 'orders', type: 'direct' },
    { name: 'expired', type: 'direct' },
  ],
  queues: [
    {
      name: 'unpaid',
      arguments: { 'x-dead-letter-exchange': 'expired', 'x-dead-letter-routing-key': 'order.cancel' },
    },
    { name: 'to-cancel' },
  ],
  bindings: [
    { source: 'orders', destination: 'unpaid', routing_key: 'order.created' },
    { source: 'expired', destination: 'to-cancel', routing_key: 'order.cancel' },
  ],
  producers: [
    {
      name: 'checkout',
      exchange: 'orders',
      routing_key: 'order.created',
      body: '{"order": {{n}}}',
      properties: { expiration: '15000' },
    },
  ],
  consumers: [{ name: 'cancel-order', queue: 'to-cancel', mode: 'worker', prefetch: 1, work_ms: 1000 }],
  layout: [
    at('producer', 'checkout', 0, 0),
    at('exchange', 'orders', 240, 18),
    at('queue', 'unpaid', 530, 0),
    at('exchange', 'expired', 240, 243),
    at('queue', 'to-cancel', 530, 225),
    at('consumer', 'cancel-order', 770, 225),
  ],
};

const retry: DocumentInput = {
  warren: 1,
  rabbitmq: NEWEST_RABBITMQ,
  title: 'Reject and retry',
  description:
    'The worker rejects each job twice and acks it the third time. A rejected job is dead-lettered to a ' +
    'queue where it waits 3 s, expires, and is dead-lettered back. The broker allows this loop because ' +
    'it has a rejection in it.',
  exchanges: [
    { name: 'work', type: 'direct' },
    { name: 'retry', type: 'direct' },
  ],
  queues: [
    { name: 'jobs', arguments: { 'x-dead-letter-exchange': 'retry' } },
    { name: 'jobs.wait', arguments: { 'x-message-ttl': 3000, 'x-dead-letter-exchange': 'work' } },
  ],
  bindings: [
    { source: 'work', destination: 'jobs', routing_key: 'job' },
    { source: 'retry', destination: 'jobs.wait', routing_key: 'job' },
  ],
  producers: [{ name: 'publisher', exchange: 'work', routing_key: 'job', body: 'Job {{n}}' }],
  consumers: [
    {
      name: 'worker',
      queue: 'jobs',
      mode: 'worker',
      prefetch: 1,
      work_ms: 800,
      rules: [{ when: { attempt_at_most: 2 }, outcome: 'reject' }],
    },
  ],
  layout: [
    at('producer', 'publisher', 0, 0),
    at('exchange', 'work', 260, 18),
    at('queue', 'jobs', 520, 0),
    at('consumer', 'worker', 770, 0),
    at('exchange', 'retry', 550, 258),
    at('queue', 'jobs.wait', 200, 240),
  ],
};

/** The examples, under the names that `?example=` takes. */
export const examples = {
  simple,
  'work-queues': workQueues,
  'publish-subscribe': publishSubscribe,
  routing,
  topics,
  'unpaid-orders': unpaidOrders,
  'reject-and-retry': retry,
} as const;
