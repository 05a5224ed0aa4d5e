import { NEWEST_RABBITMQ } from '@/lib/document/fields';
import type { LessonInput } from '../format/schema';
import { at, bind, prose, send, waitUntilIdle, wait } from './builders';

const persistent = { body: 'Persistent', properties: { delivery_mode: 2 as const } };
const transient = { body: 'Transient', properties: { delivery_mode: 1 as const } };
const restart = [wait(2000), { do: 'restart' }, waitUntilIdle] satisfies LessonInput['prediction']['steps'];

export const durability: LessonInput = {
  'warren-lesson': 1,
  name: 'durability',
  title: 'Durability',
  summary: 'What is still there after the broker restarts.',
  brokers: ['builtin'],
  document: {
    warren: 1,
    rabbitmq: NEWEST_RABBITMQ,
    title: 'Durability',
    exchanges: [{ name: 'shop', type: 'fanout' }],
    queues: [{ name: 'durable' }, { name: 'transient', durable: false, exclusive: true }],
    bindings: [...bind('shop', 'durable'), ...bind('shop', 'transient')],
    producers: [
      { name: 'checkout', exchange: 'shop', body: 'Order {{n}}', properties: { delivery_mode: 2 } },
    ],
    layout: [
      at('producer', 'checkout', 0, 100),
      at('exchange', 'shop', 260, 118),
      at('queue', 'durable', 520, 0),
      at('queue', 'transient', 520, 200),
    ],
  },
  stages: [
    {
      title: 'Durable and persistent',
      text: prose`
        Brokers get restarted. What survives depends on settings in different places.

        A queue is durable or transient, which is chosen when it is declared. A message is persistent
        or transient, which its producer chooses with the property <delivery_mode>. Unless it does, the message is
        transient.

        This lesson runs on the built-in broker, since Warren never restarts a real one.`,
      version_note: prose`
        RabbitMQ 4.3 refuses a transient queue unless it is exclusive, as <transient> is here. Up to 4.2, any classic
        queue can be transient.`,
      points: [{ queue: 'durable' }, { queue: 'transient' }, { producer: 'checkout' }],
    },
    {
      title: 'Restart the broker',
      text: '`checkout` sends a persistent message, and each queue gets a copy. Then the broker restarts.',
      points: [{ queue: 'durable' }, { queue: 'transient' }],
      button: 'Send, and restart',
      steps: [send('checkout', persistent), ...restart],
      shows: [
        { that: 'queued', queue: 'transient' },
        { that: 'waiting', queue: 'durable', exactly: 'all' },
        { that: 'waiting', queue: 'transient', times: 0 },
      ],
      after: prose`
        <durable> is back, with its binding and its message. <transient> is gone, and so is its copy, persistent or
        not.`,
    },
  ],
  prediction: {
    question:
      'Now `checkout` sends a message `Persistent` and a message `Transient`, and both are confirmed. What is in `durable` after a restart?',
    points: [{ queue: 'durable' }],
    steps: [send('checkout', persistent, transient), ...restart],
    options: [
      { text: 'Both messages', when: [{ that: 'waiting', queue: 'durable', exactly: 'all' }] },
      {
        text: 'Only `Persistent`',
        when: [
          { that: 'confirmed', exactly: 'all' },
          { that: 'waiting', queue: 'durable', exactly: ['Persistent'] },
        ],
        explanation: prose`
          Durable means that the queue survives, not all that is in it. A classic queue keeps only its persistent
          messages. A quorum queue is different: it is always durable, and keeps every message.`,
      },
      { text: 'Nothing', when: [{ that: 'waiting', queue: 'durable', times: 0 }] },
    ],
  },
  challenge: {
    goal: 'The broker will restart while `packer` is stopped and orders are waiting. Make sure that `packer` still gets them all.',
    start: {
      warren: 1,
      rabbitmq: NEWEST_RABBITMQ,
      title: 'Surviving a restart',
      queues: [{ name: 'orders', durable: false, exclusive: true }],
      producers: [{ name: 'checkout', exchange: '', routing_key: 'orders', body: 'Order {{n}}' }],
      consumers: [{ name: 'packer', queue: 'orders', autostart: false }],
      layout: [
        at('producer', 'checkout', 0, 0),
        at('queue', 'orders', 330, 0),
        at('consumer', 'packer', 620, 0),
      ],
    },
    trials: [
      {
        title: 'Waiting orders survive a restart',
        steps: [
          { do: 'crash', consumer: 'packer' },
          send('checkout', 'Order A', 'Order B'),
          ...restart,
          { do: 'start', consumer: 'packer' },
          waitUntilIdle,
        ],
        checks: [{ that: 'received', consumer: 'packer', exactly: 'all' }],
      },
    ],
    hint: 'Both the queue and the messages in it must survive, and an exclusive queue never does. Look at `orders`, and at the properties that `checkout` sends.',
    solution: {
      queues: [{ name: 'orders', durable: true, exclusive: false }],
      producers: [{ name: 'checkout', properties: { delivery_mode: 2 } }],
    },
    explanation: prose`
      The queue is durable, and no longer goes with its connection. The orders are persistent. It takes both, though a
      quorum queue would keep transient orders too. Only a confirm tells the producer that a message is safe: a broker that crashes sooner may not have written it yet.`,
  },
};
