import { NEWEST_RABBITMQ } from '@/lib/document/fields';
import { examples } from '../examples';
import type { LessonInput } from '../format/schema';
import { at, bind, prose, sendKeys, waitUntilIdle, wait } from './builders';

const keys = [
  'eu.order.paid',
  'eu.order.gift.created',
  'us.order.paid',
  'us.order.gift.paid',
  'us.order.created',
  'us.paid.refunded',
];

export const topics: LessonInput = {
  'warren-lesson': 1,
  name: 'topics',
  title: 'Topics',
  summary: 'A topic exchange matches keys word by word, with the wildcards * and #.',
  document: { ...examples.topics, description: '' },
  stages: [
    {
      title: 'A star is one word',
      text: prose`
        On an exchange of the type topic, a routing key is a list of words with dots between them. These describe
        animals: speed, colour, species.

        A binding's key is a pattern, in which <*> stands for exactly one word. <queue-1> wants all that is orange,
        <*.orange.*>, and all rabbits, <*.*.rabbit>.`,
      points: [{ exchange: 'exchange.topic' }, { queue: 'queue-1' }],
      button: 'Send the quick foxes',
      steps: [
        sendKeys('publisher', 'quick.orange.fox'),
        wait(1500),
        sendKeys('publisher', 'quick.brown.fox'),
      ],
      shows: [
        { that: 'queued', queue: 'queue-1', exactly: ['quick.orange.fox'] },
        { that: 'unroutable', exactly: ['quick.brown.fox'] },
      ],
      after: '`quick.orange.fox` fits `*.orange.*`. `quick.brown.fox` fits no pattern, so it was dropped.',
    },
    {
      title: 'A hash is any number of words',
      text: '`#` stands for any number of words, even none. `queue-2` wants all that is lazy: `lazy.#`.',
      points: [{ queue: 'queue-2' }],
      button: 'Send lazy animals',
      steps: [sendKeys('publisher', 'lazy.brown.fox', 'lazy', 'lazy.orange.baby.rabbit')],
      shows: [
        { that: 'queued', queue: 'queue-2', exactly: 'all' },
        { that: 'queued', queue: 'queue-1', times: 0 },
      ],
      after: prose`
        <queue-2> got {{got}}. The last is orange and a rabbit, yet <queue-1> did not get it: it has a word too many
        for the patterns with stars.`,
      values: { got: { measure: 'bodies', that: 'queued', queue: 'queue-2' } },
    },
    {
      title: 'A key can match for several queues',
      text: 'As on a direct exchange, every queue with a matching binding gets a copy. Try `lazy.orange.elephant` and `lazy.pink.rabbit`.',
      points: [{ queue: 'queue-1' }, { queue: 'queue-2' }],
      button: 'Send an elephant and a rabbit',
      steps: [
        sendKeys('publisher', 'lazy.orange.elephant'),
        wait(1500),
        sendKeys('publisher', 'lazy.pink.rabbit'),
      ],
      shows: [
        { that: 'queued', queue: 'queue-1', exactly: 'all' },
        { that: 'queued', queue: 'queue-2', exactly: 'all' },
      ],
      after: prose`
        Both reached <queue-2> for being lazy. They reached <queue-1> too: <lazy.orange.elephant> for being orange,
        and <lazy.pink.rabbit> for being a rabbit.`,
    },
  ],
  prediction: {
    question: 'What happens to a message with the key `quick.orange.rabbit`?',
    points: [{ exchange: 'exchange.topic' }],
    steps: [sendKeys('publisher', 'quick.orange.rabbit')],
    options: [
      {
        text: '`queue-1` gets a copy for each pattern that fits',
        when: [{ that: 'queued', queue: 'queue-1', times: 2 }],
      },
      {
        text: '`queue-1` gets a single copy, and `queue-2` none',
        when: [
          { that: 'queued', queue: 'queue-1', times: 1 },
          { that: 'queued', queue: 'queue-2', times: 0 },
        ],
        explanation: prose`
          The key fits both <*.orange.*> and <*.*.rabbit>, and still <queue-1> got {{copies}} copy. Bindings decide
          whether a queue gets a message, never how often. The rabbit is not lazy, so <queue-2> got none.`,
      },
      { text: 'Both queues get a copy', when: [{ that: 'queued', queue: 'queue-2' }] },
      { text: 'It is dropped', when: [{ that: 'unroutable' }] },
    ],
    values: { copies: { measure: 'count', that: 'queued', queue: 'queue-1' } },
  },
  challenge: {
    goal: prose`
      The keys that <shop> sends begin with a region and end with what happened, as in <eu.order.paid> and
      <us.order.gift.created>. They differ in length. Make <eu-team> get every key that begins with <eu>, and
      <accounts> every key that ends with <paid>, and nothing else.`,
    start: {
      warren: 1,
      rabbitmq: NEWEST_RABBITMQ,
      title: 'Shop events',
      exchanges: [{ name: 'events', type: 'topic' }],
      queues: [{ name: 'europe' }, { name: 'payments' }],
      bindings: [...bind('events', 'europe', 'eu'), ...bind('events', 'payments', 'paid')],
      producers: [
        { name: 'shop', exchange: 'events', routing_key: 'eu.order.paid', keys, body: 'Event {{n}}' },
      ],
      consumers: [
        { name: 'eu-team', queue: 'europe' },
        { name: 'accounts', queue: 'payments' },
      ],
      layout: [
        at('producer', 'shop', 0, 100),
        at('exchange', 'events', 250, 118),
        at('queue', 'europe', 560, 0),
        at('queue', 'payments', 560, 200),
        at('consumer', 'eu-team', 800, 0),
        at('consumer', 'accounts', 800, 200),
      ],
    },
    trials: [
      {
        title: 'Each team gets its own events',
        steps: [sendKeys('shop', ...keys, 'us.order.gift.created'), waitUntilIdle],
        checks: [
          { that: 'received', consumer: 'eu-team', exactly: ['eu.order.paid', 'eu.order.gift.created'] },
          {
            that: 'received',
            consumer: 'accounts',
            exactly: ['eu.order.paid', 'us.order.paid', 'us.order.gift.paid'],
          },
        ],
      },
    ],
    hint: 'Select a binding to edit its pattern. The keys differ in length, so `*` will not do, and `#` can stand at either end.',
    solution: {
      unbind: [...bind('events', 'europe', 'eu'), ...bind('events', 'payments', 'paid')],
      bindings: [...bind('events', 'europe', 'eu.#'), ...bind('events', 'payments', '#.paid')],
    },
    explanation: '`eu.#` fixes the first word and `#.paid` the last. Each allows any number of other words.',
  },
};
