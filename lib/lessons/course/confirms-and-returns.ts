import { NEWEST_RABBITMQ } from '@/lib/document/fields';
import type { LessonInput } from '../format/schema';
import { at, bind, prose, send, waitUntilIdle } from './builders';

const many = { do: 'send', count: 100 } as const;
const full = { 'x-max-length': 2, 'x-overflow': 'reject-publish' };
const stray = { routing_key: 'ordre', body: 'Misspelt order' };

export const confirmsAndReturns: LessonInput = {
  'warren-lesson': 1,
  name: 'confirms-and-returns',
  title: 'Confirms and returns',
  summary: 'How a producer learns that the broker has its message, and that a queue has it.',
  document: {
    warren: 1,
    rabbitmq: NEWEST_RABBITMQ,
    title: 'Confirms and returns',
    exchanges: [{ name: 'shop', type: 'direct' }],
    queues: [{ name: 'orders' }],
    bindings: bind('shop', 'orders', 'order'),
    producers: [
      {
        name: 'checkout',
        exchange: 'shop',
        routing_key: 'order',
        keys: ['order', 'ordre'],
        body: 'Order {{n}}',
        safety: 'confirm-each',
      },
    ],
    consumers: [{ name: 'packer', queue: 'orders' }],
    layout: [
      at('producer', 'checkout', 0, 0),
      at('exchange', 'shop', 260, 18),
      at('queue', 'orders', 520, 0),
      at('consumer', 'packer', 770, 0),
    ],
  },
  stages: [
    {
      title: 'Did it arrive?',
      text: prose`
        Publishing gets no answer, unless the producer turns on confirms. Then the broker answers each message: with
        a confirm when it has dealt with it, or with a nack when it could not take it.

        Here <orders> holds {{room}} messages at most and refuses more, and <packer> is stopped.`,
      points: [{ producer: 'checkout' }, { queue: 'orders' }],
      document: {
        queues: [{ name: 'orders', arguments: full }],
        consumers: [{ name: 'packer', autostart: false }],
      },
      button: 'Send an order too many',
      steps: [send('checkout', 'Order A', 'Order B', 'Order C')],
      shows: [
        { that: 'confirmed', exactly: ['Order A', 'Order B'] },
        { that: 'nacked', exactly: ['Order C'] },
      ],
      after: prose`
        {{confirmed}} were confirmed, though no consumer has seen them: a confirm is between producer and broker.
        {{nacked}} was nacked, so <checkout> knows to try again later.`,
      values: {
        room: { setting: 'arguments.x-max-length', queue: 'orders' },
        confirmed: { measure: 'bodies', that: 'confirmed' },
        nacked: { measure: 'bodies', that: 'nacked' },
      },
    },
    {
      title: 'Ways to wait',
      text: prose`
        <one-by-one> waits for each confirm before it sends the next message. <in-batches> waits after every
        {{batch}}. <asynchronous> keeps sending, and ticks off the confirms as they come. Each sends {{count}}
        messages.`,
      points: [{ producer: 'one-by-one' }, { producer: 'in-batches' }, { producer: 'asynchronous' }],
      document: {
        remove: [{ producer: 'checkout' }],
        producers: [
          { name: 'one-by-one', safety: 'confirm-each' },
          { name: 'in-batches', safety: 'confirm-batch', batch_size: 20 },
          { name: 'asynchronous', safety: 'confirm-async' },
        ].map((producer) => ({ ...producer, exchange: 'shop', routing_key: 'order', body: 'Order {{n}}' })),
        layout: [
          at('producer', 'one-by-one', -40, -250),
          at('producer', 'in-batches', -40, 0),
          at('producer', 'asynchronous', 240, -250),
        ],
      },
      button: 'Send from each',
      steps: ['one-by-one', 'in-batches', 'asynchronous'].map((producer) => ({ ...many, producer })),
      shows: [{ that: 'confirmed', exactly: 'all' }],
      after: prose`
        <one-by-one> took {{each_ms}}, with {{each_waits}} for the broker. <in-batches> took {{batch_ms}}, with
        {{batch_waits}}. <asynchronous> took {{async_ms}}, with {{async_waits}}. Every wait is a trip to the broker
        and back, so it costs more the further away the broker is.`,
      after_on_builtin: prose`
        <one-by-one> had {{each_waits}} for the broker, <in-batches> had {{batch_waits}}, and <asynchronous> had
        {{async_waits}}. On RabbitMQ every wait is a trip to the broker and back. On the built-in broker it takes no
        time, so run this on RabbitMQ to compare the times.`,
      values: {
        batch: { setting: 'batch_size', producer: 'in-batches' },
        count: { setting: 'steps.0.count' },
        each_ms: { timed: 'ms', producer: 'one-by-one' },
        each_waits: { timed: 'waits', producer: 'one-by-one' },
        batch_ms: { timed: 'ms', producer: 'in-batches' },
        batch_waits: { timed: 'waits', producer: 'in-batches' },
        async_ms: { timed: 'ms', producer: 'asynchronous' },
        async_waits: { timed: 'waits', producer: 'asynchronous' },
      },
    },
    {
      title: 'When a batch fails',
      text: prose`
        Now <checkout> sends <Order A>, <Order B> and <Order C> as a batch, and <Order B> names an exchange that does
        not exist. The broker answers that mistake by closing the producer's channel.`,
      points: [{ producer: 'checkout' }],
      view: 'events',
      document: { producers: [{ name: 'checkout', safety: 'confirm-batch', batch_size: 3 }] },
      button: 'Send the batch',
      steps: [
        send('checkout', 'Order A', { exchange: 'missing', body: 'Order B' }, 'Order C'),
        waitUntilIdle,
      ],
      shows: [
        { that: 'batch-failed', exactly: 'all' },
        { that: 'received', exactly: ['Order A'] },
      ],
      after: prose`
        The whole batch failed, yet <Order A> was delivered. <Order C> was fine, but went down with the channel. A
        producer that waits for whole batches learns only that something failed. If it sends them all again,
        <Order A> arrives again.`,
    },
    {
      title: 'Ask for it back',
      text: prose`
        A message that matches no binding is dropped. If it is sent as mandatory, the broker returns it to the
        producer instead. <checkout> now does so, and misspells the key as <ordre>.`,
      points: [{ producer: 'checkout' }, { exchange: 'shop' }],
      document: { producers: [{ name: 'checkout', mandatory: true }] },
      button: 'Send with the wrong key',
      steps: [send('checkout', stray)],
      shows: [{ that: 'returned', exactly: 'all' }],
      after: 'The message came back to `checkout`, which can log it or send it somewhere else.',
    },
  ],
  prediction: {
    question: prose`
      <checkout> has confirms on, but mandatory is off again. It sends with the misspelt key <ordre>, so the message
      reaches no queue. What does it hear from the broker?`,
    points: [{ producer: 'checkout' }],
    steps: [send('checkout', stray)],
    options: [
      { text: 'A nack', when: [{ that: 'nacked' }] },
      { text: 'The message comes back', when: [{ that: 'returned' }] },
      {
        text: 'A confirm',
        when: [{ that: 'confirmed' }, { that: 'returned', times: 0 }, { that: 'queued', times: 0 }],
        explanation: prose`
          It was confirmed, and it is in no queue. A confirm says that every queue that should have the message has
          it, and here that is none. Confirmed is not routed: only mandatory tells the difference.`,
      },
      { text: 'Nothing', when: [{ that: 'confirmed', or: { that: 'nacked' }, times: 0 }] },
    ],
  },
  challenge: {
    goal: prose`
      <checkout> sends and hopes. Make it hear of every order that does not get into <orders>: one whose key is
      misspelt must come back to it, and one that finds the queue full must be nacked.`,
    start: {
      queues: [{ name: 'orders', arguments: full }],
      producers: [{ name: 'checkout', safety: 'none' }],
      consumers: [{ name: 'packer', autostart: false }],
    },
    givens: [{ queue: 'orders' }, { consumer: 'packer' }],
    trials: [
      {
        title: 'A misspelt key is noticed',
        steps: [send('checkout', stray), waitUntilIdle],
        checks: [{ that: 'returned', producer: 'checkout', exactly: 'all' }],
      },
      {
        title: 'A full queue is noticed',
        steps: [send('checkout', 'Order A', 'Order B', 'Order C'), waitUntilIdle],
        checks: [
          { that: 'nacked', producer: 'checkout', nth: 1, exactly: ['Order C'] },
          { that: 'waiting', queue: 'orders', exactly: ['Order A', 'Order B'] },
        ],
      },
    ],
    hint: 'These are different failures, and each needs its own setting on `checkout`.',
    solution: { producers: [{ name: 'checkout', safety: 'confirm-async', mandatory: true }] },
    explanation: prose`
      Mandatory brings back what no binding matches, and confirms bring a nack for what a queue refuses. A message is
      safely in a queue when it has been confirmed and not returned. A return always comes before its confirm.`,
  },
};
