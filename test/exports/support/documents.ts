// The documents that every export is tested with. Each producer has a `count`, so that every run ends.
import { loadDocument } from '../../../lib/document/io/load';
import { examples } from '../../../lib/lessons/examples';

const sending = (example, count, more = {}) => ({
  ...example,
  producers: example.producers.map((producer) => ({ ...producer, count, rate: 50, ...more })),
});

const workQueues = {
  ...sending(examples['work-queues'], 6),
  consumers: examples['work-queues'].consumers.map((worker) => ({ ...worker, work_ms_per_dot: 40 })),
};

/** Dead letters by rejection, by expiry and by overflow, and a loop that ends on the third attempt. */
const deadLetters = {
  warren: 1,
  title: 'Dead letters',
  exchanges: [
    { name: 'work', type: 'direct', arguments: { 'alternate-exchange': 'dead' } },
    { name: 'again', type: 'direct' },
    { name: 'dead', type: 'fanout', internal: true },
  ],
  queues: [
    { name: 'jobs', arguments: { 'x-dead-letter-exchange': 'again' } },
    { name: 'jobs.wait', arguments: { 'x-message-ttl': 100, 'x-dead-letter-exchange': 'work' } },
    { name: 'mail', arguments: { 'x-queue-type': 'quorum', 'x-dead-letter-exchange': 'dead' } },
    { name: 'unpaid', arguments: { 'x-dead-letter-exchange': 'dead', 'x-dead-letter-routing-key': 'late' } },
    { name: 'latest', arguments: { 'x-max-length': 1, 'x-dead-letter-exchange': 'dead' } },
    { name: 'morgue', arguments: { 'x-message-ttl': 30 * 86_400_000 } },
  ],
  bindings: [
    { source: 'work', destination: 'jobs', routing_key: 'job' },
    { source: 'work', destination: 'mail', routing_key: 'mail' },
    { source: 'work', destination: 'unpaid', routing_key: 'order' },
    { source: 'work', destination: 'latest', routing_key: 'price' },
    { source: 'again', destination: 'jobs.wait', routing_key: 'job' },
    { source: 'dead', destination: 'morgue' },
  ],
  producers: [
    {
      name: 'office',
      exchange: 'work',
      keys: ['job', 'mail', 'price', 'astray'],
      rotate_keys: true,
      body: ['good {{key}} {{n}}', 'bad {{key}} {{n}}', 'fair {{key}} {{n}}'],
      properties: { delivery_mode: 2 },
      count: 8,
      rate: 50,
    },
    {
      name: 'checkout',
      exchange: 'work',
      routing_key: 'order',
      body: '{"order": {{n}}}',
      body_type: 'json',
      properties: { expiration: 100 },
      count: 2,
      rate: 50,
    },
  ],
  consumers: [
    {
      name: 'worker',
      queue: 'jobs',
      mode: 'worker',
      prefetch: 1,
      rules: [{ when: { body_contains: 'bad', attempt_at_most: 2 }, outcome: 'reject' }],
    },
    {
      name: 'mailer',
      queue: 'mail',
      mode: 'worker',
      prefetch: 5,
      rules: [{ when: { body_contains: 'bad' }, outcome: 'reject' }],
    },
    { name: 'coroner', queue: 'morgue', mode: 'worker', prefetch: 10 },
  ],
};

/**
 * Text that has a special meaning in some language, template or markup. The broker drops line breaks from
 * names.
 */
export const awkwardTexts = [
  `it's "quoted"`,
  'back\\slash\\',
  'line\nbreak\r',
  '${HOME} ${a:b} `${c}`',
  '#{1 + 1} %s {0} @name@',
  '*/ end /* --> ]]> <a&b>',
  '\\u000a \\u0022 \\N{DASH}',
  `""" '''`,
  'one, two',
  ' größe 注文 🐇\u2028\t',
  '__proto__',
  'class',
  '1st',
  'a.b',
  'a-b',
  'A_B',
];

const everything = awkwardTexts.join(' ');

/** Each awkward text as a name and as a value, and a value of each type. */
const awkwardTable = Object.fromEntries([
  ...awkwardTexts.map((text) => [text, text]),
  ['whole', 7],
  ['negative', -70_000],
  ['large', 5_000_000_000],
  ['fraction', 1.5],
  ['digits', '7'],
  ['flag', true],
  ['list', [1, 'two', false]],
  ['table', { inner: { '!': 'int', value: everything } }],
]);

/**
 * Nothing can be published to an exchange whose name has a line break, so those exchanges are bound to `hub`.
 */
const hub = `hub ${awkwardTexts.filter((text) => !text.includes('\n')).join('')}`;

const awkward = {
  warren: 1,
  title: everything,
  description: `${everything}\n${everything}\\`,
  exchanges: [
    { name: hub, type: 'direct', arguments: awkwardTable },
    { name: 'match', type: 'headers', durable: false, auto_delete: true },
    ...awkwardTexts.map((name) => ({ name, type: 'topic' })),
  ],
  queues: [
    ...awkwardTexts.map((name) => ({ name })),
    { name: 'matched', arguments: { ...awkwardTable, 'x-dead-letter-exchange': hub } },
    { name: '${label} "*/', anonymous: true, exclusive: true, auto_delete: true, durable: false },
  ],
  bindings: [
    ...awkwardTexts.flatMap((name) => [
      { source: hub, destination: name, destination_type: 'exchange', routing_key: name },
      { source: name, destination: name, routing_key: '#' },
    ]),
    { source: 'amq.fanout', destination: 'match', destination_type: 'exchange' },
    {
      source: 'match',
      destination: 'matched',
      arguments: { 'x-match': 'all', [awkwardTexts[3]]: awkwardTexts[3], whole: 7, flag: true },
    },
    { source: 'amq.fanout', destination: '${label} "*/', routing_key: everything },
  ],
  producers: [
    {
      name: awkwardTexts[5],
      exchange: hub,
      keys: awkwardTexts,
      rotate_keys: true,
      body: `{{n}} {{key}} {n} {{other}} ${everything}`,
      count: awkwardTexts.length,
      rate: 100,
    },
    {
      name: awkwardTexts[6],
      exchange: 'amq.fanout',
      routing_key: awkwardTexts[0],
      body: '{"key": "{{key}}"}',
      body_type: 'json',
      headers: awkwardTable,
      properties: { type: everything, message_id: '${id}-{{n}}' },
      count: 1,
    },
    { name: 'a.b', exchange: '', routing_key: awkwardTexts[2], body: everything, count: 1 },
    { name: 'a-b', exchange: '', routing_key: '${label} "*/', body: '', count: 1 },
  ],
  consumers: [
    ...awkwardTexts.map((name) => ({ name, queue: name, mode: 'worker', prefetch: 3 })),
    {
      name: 'Topology',
      queue: 'matched',
      mode: 'worker',
      prefetch: 1,
      arguments: { 'x-priority': 5, [awkwardTexts[3]]: awkwardTexts[4] },
      rules: [
        {
          when: { header: { name: awkwardTexts[4], equals: awkwardTexts[4] }, routing_key: awkwardTexts[0] },
          outcome: 'reject',
        },
      ],
    },
    { name: '注文', queue: '${label} "*/' },
  ],
};

export const documents = {
  simple: loadDocument(sending(examples.simple, 3)),
  'work-queues': loadDocument(workQueues),
  'publish-subscribe': loadDocument(sending(examples['publish-subscribe'], 3)),
  routing: loadDocument(sending(examples.routing, 8, { rotate_keys: true })),
  topics: loadDocument(sending(examples.topics, 6, { rotate_keys: true })),
  'dead-letters': loadDocument(deadLetters),
  awkward: loadDocument(awkward),
};
