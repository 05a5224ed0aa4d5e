import { examples } from '../examples';
import type { LessonInput } from '../format/schema';
import { at, prose, send, waitUntilIdle, wait } from './builders';

export const simple: LessonInput = {
  'warren-lesson': 1,
  name: 'simple',
  title: 'Simple',
  summary: 'A producer, a queue and a consumer. Messages wait until somebody takes them.',
  document: { ...examples.simple, description: '' },
  stages: [
    {
      title: 'Programs that never meet',
      text: prose`
        RabbitMQ is a message broker: a server that takes messages from some programs and hands them to others.

        A program that sends is a producer, and a program that receives is a consumer. Between them, inside the
        broker, is a queue: a line of messages, oldest first.`,
      points: [{ producer: 'publisher' }, { queue: 'simple.hello' }, { consumer: 'consumer' }],
    },
    {
      title: 'Send a message',
      text: prose`
        A producer never puts a message into a queue itself. It gives the message to an exchange, with a short
        address called the routing key, and the exchange picks the queues.

        <publisher> uses the default exchange, which every broker has, and which is drawn only as a label on
        the link. It picks the queue whose name is the routing key: here, <simple.hello>.`,
      points: [{ producer: 'publisher' }, { queue: 'simple.hello' }],
      button: 'Send a message',
      steps: [send('publisher', 'Hello')],
      shows: [{ that: 'received', consumer: 'consumer', exactly: ['Hello'] }],
      after: prose`
        <Hello> went into <simple.hello>, and the broker passed it straight on to <consumer>. The queue is empty
        again: a message that has been consumed is gone.`,
    },
    {
      title: 'A key that names no queue',
      text: 'The key must be the exact name of a queue. This time it has a slip in it: `simple.helo`.',
      points: [{ producer: 'publisher' }],
      view: 'events',
      button: 'Send with the wrong key',
      steps: [send('publisher', { routing_key: 'simple.helo', body: 'Hello' })],
      shows: [
        { that: 'unroutable', exactly: ['Hello'] },
        { that: 'queued', times: 0 },
      ],
      after: prose`
        No queue has that name, so the broker dropped the message. It made no queue for it, and it raised no
        error. Only queues store messages.`,
    },
  ],
  prediction: {
    question: prose`
      <consumer> is stopped. <publisher> sends <first>, <second> and <third>, and a little later <consumer> starts
      again. What does it get?`,
    points: [{ consumer: 'consumer' }],
    steps: [
      { do: 'cancel', consumer: 'consumer' },
      send('publisher', 'first', 'second', 'third'),
      wait(3000),
      { do: 'start', consumer: 'consumer' },
    ],
    options: [
      { text: 'Nothing: it was not there when they were sent', when: [{ that: 'received', times: 0 }] },
      { text: 'Only the latest message', when: [{ that: 'received', exactly: ['third'] }] },
      {
        text: 'All of them, oldest first',
        when: [{ that: 'received', exactly: ['first', 'second', 'third'], in_order: true }],
        explanation: prose`
          The queue kept all {{kept}} messages for {{waited}}, and handed them over in order when <consumer> came
          back. That is the point of a queue: the sender and the receiver need not be running at the same time.`,
      },
      {
        text: 'All of them, newest first',
        when: [{ that: 'received', exactly: ['third', 'second', 'first'], in_order: true }],
      },
    ],
    values: { kept: { peak: 'simple.hello' }, waited: { measure: 'age', that: 'received' } },
  },
  challenge: {
    goal: prose`
      Make the orders that <shop> sends reach <packer>, also those sent while <packer> is stopped. The greetings
      from <publisher> must still go to <consumer>, and neither may get the other's messages.`,
    start: {
      producers: [{ name: 'shop', exchange: '', routing_key: 'orders', body: 'Order {{n}}' }],
      consumers: [{ name: 'packer' }],
      layout: [at('producer', 'shop', 0, 220), at('consumer', 'packer', 620, 220)],
    },
    trials: [
      {
        title: 'Each message reaches its own consumer',
        steps: [send('shop', 'Order A', 'Order B'), send('publisher', 'Hello', 'Hello again'), waitUntilIdle],
        checks: [
          { that: 'received', consumer: 'packer', exactly: ['Order A', 'Order B'] },
          { that: 'received', consumer: 'consumer', exactly: ['Hello', 'Hello again'] },
        ],
      },
      {
        title: 'An order waits while the packer is stopped',
        steps: [
          { do: 'cancel', consumer: 'packer' },
          send('shop', 'Order C'),
          wait(1000),
          { do: 'start', consumer: 'packer' },
          waitUntilIdle,
        ],
        checks: [{ that: 'received', consumer: 'packer', exactly: ['Order C'] }],
      },
    ],
    hint: 'The orders need a queue of their own. Add one, then draw a link from `shop` to it, and from it to `packer`.',
    solution: {
      queues: [{ name: 'orders' }],
      consumers: [{ name: 'packer', queue: 'orders' }],
      layout: [at('queue', 'orders', 330, 220)],
    },
    explanation: prose`
      <shop> sends with the routing key <orders>, so the default exchange puts its messages in the queue of that
      name. They wait there for <packer>, apart from the greetings.`,
  },
};
