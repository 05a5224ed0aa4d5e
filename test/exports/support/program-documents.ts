// Documents with features that only the exported programs support.
import { loadDocument } from '../../../lib/document/io/load';

const worker = { mode: 'worker', prefetch: 1 };
const quick = { rate: 100 };

const deadLettering = (name, type, next) => ({
  name,
  arguments: { 'x-queue-type': type, 'x-dead-letter-exchange': '', 'x-dead-letter-routing-key': next },
});

/** Gives each message back twice. A dead letter's first delivery must count as attempt 1 on every version. */
const thirdAttempt = (queue, outcome, last) => ({
  name: `${queue} reader`,
  queue,
  ...worker,
  rules: [{ when: { attempt_at_most: 2 }, outcome }, last],
});

/** Every kind of rule, and the settings that the five patterns do not use. */
const workers = {
  warren: 1,
  title: 'Workers',
  exchanges: [{ name: 'results', type: 'topic' }],
  queues: [
    { name: 'jobs' },
    {
      name: 'jobs.wait',
      arguments: { 'x-message-ttl': 50, 'x-dead-letter-exchange': '', 'x-dead-letter-routing-key': 'jobs' },
    },
    { name: 'parked' },
    { name: 'done', arguments: { 'x-max-priority': 5 } },
    { name: 'stubborn', arguments: { 'x-queue-type': 'quorum' } },
    { name: 'once' },
    deadLettering('first', 'quorum', 'second'),
    deadLettering('second', 'quorum', 'third'),
    deadLettering('third', 'classic', 'fourth'),
    deadLettering('fourth', 'quorum', 'parked'),
    { name: 'rpc' },
    { name: 'answers', anonymous: true, exclusive: true, durable: false },
    { name: 'bytes' },
    { name: 'full', arguments: { 'x-max-length': 1, 'x-overflow': 'reject-publish' } },
  ],
  bindings: [{ source: 'results', destination: 'done', routing_key: 'done.#' }],
  producers: [
    {
      name: 'jobs',
      exchange: '',
      routing_key: 'jobs',
      body: ['easy {{n}}', 'hard {{n}}', 'hopeless {{n}}', '{{n}}{{n}} {{choice:same|same}}'],
      headers: {
        kind: 'job-{{n}}',
        nothing: null,
        list: [null],
        nested: { empty: [], tiny: 1e-7, huge: 1e21 },
      },
      properties: {
        ...{ content_type: 'text/plain', content_encoding: 'gzip', delivery_mode: 2, priority: 3 },
        ...{
          correlation_id: '{{n}}',
          message_id: 'job {{n}}',
          timestamp: 1_700_000_000,
          expiration: '60000',
        },
        ...{ type: 'job', app_id: 'shop', reply_to: 'nobody' },
      },
      count: 4,
      burst: 2,
      ...quick,
    },
    {
      name: 'two',
      exchange: '',
      keys: ['stubborn', 'once'],
      rotate_keys: true,
      body: '{{key}}',
      count: 2,
      ...quick,
    },
    {
      name: 'caller',
      exchange: '',
      routing_key: 'rpc',
      body: 'ask {{n}}',
      request: { reply_queue: 'answers' },
      count: 2,
      ...quick,
    },
    {
      name: 'bytes',
      exchange: '',
      routing_key: 'bytes',
      body: 'ff 00 4{{n}}',
      body_type: 'binary',
      count: 2,
      ...quick,
    },
    { name: 'twins', exchange: '', routing_key: 'first', body: 'same', count: 2, ...quick },
    { name: 'flood', exchange: '', routing_key: 'full', body: '{{n}}', count: 3, ...quick },
    { name: 'lost', exchange: 'results', routing_key: 'nowhere', mandatory: true, count: 1 },
  ],
  consumers: [
    {
      name: 'worker',
      queue: 'jobs',
      ...worker,
      instances: 2,
      work_ms: 5,
      work_ms_max: 10,
      rules: [
        { when: { chance: 0 }, outcome: 'reject' },
        {
          when: { body_contains: 'hopeless' },
          outcome: 'retry',
          queues: ['jobs.wait', 'jobs.wait'],
          park: 'parked',
        },
        { when: { body_contains: 'hard', attempt_at_most: 1 }, outcome: 'retry', queues: ['jobs.wait'] },
        { when: { header: { name: 'kind', equals: 'job-1' } }, outcome: 'forward', routing_key: 'parked' },
        { outcome: 'forward', exchange: 'results', routing_key: 'done.{{key}}', body: 'did {{body}}' },
      ],
    },
    { name: 'auditor', queue: 'done', more_queues: ['bytes'], mode: 'worker', prefetch: 7, exclusive: true },
    {
      name: 'mule',
      queue: 'stubborn',
      ...worker,
      rules: [{ when: { attempt_at_least: 4 }, outcome: 'ack' }, { outcome: 'requeue' }],
    },
    { name: 'shy', queue: 'once', ...worker, rules: [{ when: { attempt_at_most: 1 }, outcome: 'requeue' }] },
    {
      name: 'server',
      queue: 'rpc',
      ...worker,
      rules: [
        { when: { header: { name: 'absent' } }, outcome: 'reject' },
        { outcome: 'reply', body: '{{n}}: {{body}}' },
      ],
    },
    thirdAttempt('first', 'requeue', { outcome: 'reject' }),
    thirdAttempt('second', 'nack', { outcome: 'nack', requeue: false }),
    thirdAttempt('third', 'requeue', { outcome: 'reject' }),
    thirdAttempt('fourth', 'nack', { outcome: 'forward', routing_key: 'done' }),
    { name: 'idle', queue: 'parked', autostart: false },
  ],
};

const range = (count) => Array.from({ length: count }, (_, index) => index);

export const IMPORTED_VHOST = 'exports 100% ${größe}/eu';

/**
 * Like a typical import: large, in its own vhost, and without producers or consumers. Its script publishes.
 */
const inVhost = (items) => items.map((item) => ({ ...item, vhost: IMPORTED_VHOST }));
const imported = {
  warren: 1,
  title: 'Imported',
  exchanges: inVhost([
    { name: 'amq.topic', type: 'topic' },
    ...range(200).map((index) => ({
      name: `events.${index}`,
      type: index % 2 ? 'topic' : 'direct',
      durable: index < 4,
    })),
  ]),
  queues: inVhost(range(120).map((index) => ({ name: `tenant.${index}`, durable: index % 2 === 0 }))),
  bindings: inVhost(
    range(1_200).map((index) => ({
      source: `events.${index % 200}`,
      destination: `tenant.${index % 120}`,
      routing_key: `key.${index}`,
    })),
  ),
  script: inVhost([
    { do: 'publish', exchange: 'events.1', routing_key: 'key.1', body: '{{n}} stays' },
    { do: 'wait', ms: 10 },
    // Longer than a constant in a class file.
    { do: 'publish', routing_key: 'tenant.2', body: '注'.repeat(30_000) },
  ]),
};

export const programDocuments = { workers: loadDocument(workers), imported: loadDocument(imported) };

/** A producer that never ends, and a worker that it keeps busy. */
export const endless = loadDocument({
  warren: 1,
  title: 'Endless',
  exchanges: [{ name: 'news', type: 'fanout' }],
  queues: [
    { name: 'jobs' },
    { name: 'inbox', anonymous: true, exclusive: true, auto_delete: true, durable: false },
  ],
  bindings: ['jobs', 'inbox'].map((destination) => ({ source: 'news', destination })),
  producers: [{ name: 'publisher', exchange: 'news', body: '{{n}} at {{time}}', rate: 20 }],
  consumers: [
    { name: 'slow', queue: 'jobs', mode: 'worker', prefetch: 5, work_ms: 1_500 },
    { name: 'reader', queue: 'inbox' },
  ],
});

/** These only have to compile. The test broker would refuse the first. */
export const unrunnable = {
  faulty: loadDocument({
    warren: 1,
    title: 'Faulty',
    exchanges: [
      { name: 'later', type: 'x-delayed-message', arguments: { 'x-delayed-type': 'direct' } },
      { name: 'odd', type: 'no "such" type' },
      { name: 'odd', type: 'direct' },
      { name: '', type: 'direct' },
    ],
    queues: [
      { name: 'queue' },
      { name: 'queue' },
      { name: '\ud800\0\u{e0001}' },
      { name: 'other', vhost: 'b' },
    ],
    bindings: [
      { source: 'later', destination: 'queue' },
      { source: 'missing', destination: 'absent' },
      { source: '', destination: 'queue' },
    ],
    policies: [{ name: 'ttl', pattern: '.*', definition: { 'message-ttl': 1 } }],
    producers: [
      { name: 'loose' },
      // Text that would cause an import if it were mistaken for code.
      { name: 'a', exchange: '', body: 'sleep ${onward.x} {random.x} "Fields." {{time}} n {{choice:`|}' },
      { name: 'b', exchange: '', body: "{{choice:`|' sleep|$}} pause ` {{choice:onward.x}}" },
      { name: '', exchange: 'missing', request: {}, count: 2 ** 40, rate: 0.01 },
    ],
    consumers: [
      { name: 'loose' },
      {
        name: '',
        queue: 'absent',
        ...worker,
        work_ms_max: 2 ** 31 - 1,
        work_ms_per_dot: 0.5,
        rules: [{ when: { chance: 1e-9 }, outcome: 'crash' }, { outcome: 'retry' }, { outcome: 'ack' }],
      },
    ],
  }),
  empty: loadDocument({ warren: 1 }),
};
