import { NEWEST_RABBITMQ } from '@/lib/document/fields';
import type { LessonInput } from '../format/schema';
import { at, bind, prose, send, waitUntilIdle, wiringSettings } from './builders';

const order = (routing_key: string, body: string): { routing_key: string; body: string } => ({
  routing_key,
  body,
});

export const deadLetters: LessonInput = {
  'warren-lesson': 1,
  name: 'dead-letters',
  title: 'Dead letters',
  summary: 'Keep what a queue gives up on, read why it died, and mind its routing key.',
  document: {
    warren: 1,
    rabbitmq: NEWEST_RABBITMQ,
    title: 'Dead letters',
    exchanges: [
      { name: 'shop', type: 'topic' },
      { name: 'failed', type: 'direct' },
    ],
    queues: [{ name: 'orders', arguments: { 'x-dead-letter-exchange': 'failed' } }, { name: 'to-inspect' }],
    bindings: [...bind('shop', 'orders', 'order.*'), ...bind('failed', 'to-inspect', 'order.new')],
    producers: [
      {
        name: 'checkout',
        exchange: 'shop',
        routing_key: 'order.new',
        keys: ['order.new', 'order.change', 'order.cancel'],
        body: ['bad order {{n}}', 'good order {{n}}'],
      },
    ],
    consumers: [
      {
        name: 'worker',
        queue: 'orders',
        mode: 'worker',
        prefetch: 1,
        work_ms: 500,
        rules: [{ when: { body_contains: 'bad' }, outcome: 'reject' }],
      },
      { name: 'support', queue: 'to-inspect' },
    ],
    layout: [
      at('producer', 'checkout', 0, 0),
      at('exchange', 'shop', 250, 18),
      at('queue', 'orders', 530, 0),
      at('consumer', 'worker', 780, 0),
      at('exchange', 'failed', 250, 268),
      at('queue', 'to-inspect', 530, 250),
      at('consumer', 'support', 780, 250),
    ],
  },
  stages: [
    {
      title: 'A second chance to be seen',
      text: prose`
        A message dies in a queue when it is rejected without requeue, when it expires, or when it goes over a limit
        on the queue's length or on deliveries. Usually it is then thrown away.

        <orders> has a dead-letter exchange, <failed>. The broker publishes the queue's dead messages there, as dead
        letters. It is an ordinary exchange, with ordinary bindings.`,
      version_note: prose`
        From RabbitMQ 4.0, every quorum queue has a delivery limit, 20 by default. Without a dead-letter exchange, it
        drops a message that keeps failing, which 3.13 would have kept.`,
      points: [{ queue: 'orders' }, { exchange: 'failed' }],
    },
    {
      title: 'Reject an order',
      text: '`worker` rejects every order with `bad` in its body. `checkout` sends `good order` and `bad order`, both with the key `order.new`.',
      version_note: prose`
        If a client publishes a dead letter again with its <x-death> header, RabbitMQ 3.13 goes on counting from there.
        From 4.0, the count starts afresh.`,
      points: [{ consumer: 'worker' }, { consumer: 'support' }],
      button: 'Send a good and a bad order',
      steps: [send('checkout', 'good order', 'bad order'), waitUntilIdle],
      shows: [
        { that: 'handled', consumer: 'worker', exactly: ['good order'] },
        { that: 'received', consumer: 'support', exactly: ['bad order'] },
      ],
      after: prose`
        <bad order> went through <failed> to <support>. On the way the broker added a header, <x-death>, that says
        where and why it died: {{death}}. Select the message in the events to see its whole journey.`,
      view: 'events',
      values: { death: { measure: 'deaths', that: 'queued', queue: 'to-inspect' } },
    },
  ],
  prediction: {
    question:
      'Now `checkout` sends a bad order with the key `order.change`, and `worker` rejects it. Where does it end?',
    points: [{ exchange: 'failed' }],
    steps: [send('checkout', order('order.change', 'bad change')), waitUntilIdle],
    options: [
      { text: 'At `support`, like the other', when: [{ that: 'received', consumer: 'support' }] },
      { text: 'Back in `orders`', when: [{ that: 'received', consumer: 'worker', times: { min: 2 } }] },
      {
        text: 'Nowhere: it is gone',
        when: [{ that: 'dropped', exactly: 'all' }],
        explanation: prose`
          A dead letter keeps its routing key, here {{key}}. <failed> is a direct exchange whose only binding is
          <order.new>, so nothing matched and it was dropped. Nobody is told: a dead letter has no producer to go
          back to.`,
      },
    ],
    values: { key: { measure: 'keys', that: 'dropped' } },
  },
  challenge: {
    goal: prose`
      Make every order that <worker> rejects reach <support>, whatever its key. The shop may add new keys, such as
      <order.return>. Good orders must not go there.`,
    givens: [{ consumer: 'worker', may_change: wiringSettings }],
    trials: [
      {
        title: 'Every rejected order reaches support',
        steps: [
          send(
            'checkout',
            order('order.new', 'good order'),
            order('order.new', 'bad order'),
            order('order.change', 'bad change'),
            order('order.return', 'bad return'),
            order('order.split', 'bad split'),
          ),
          waitUntilIdle,
        ],
        checks: [
          {
            that: 'received',
            consumer: 'support',
            exactly: ['bad order', 'bad change', 'bad return', 'bad split'],
          },
          { that: 'handled', consumer: 'worker', exactly: ['good order'] },
        ],
      },
    ],
    hint: 'Either make `failed` ignore keys, or have `orders` give all its dead letters the same key.',
    solution: {
      exchanges: [{ name: 'failed', type: 'fanout' }],
      unbind: bind('failed', 'to-inspect', 'order.new'),
      bindings: bind('failed', 'to-inspect'),
    },
    explanation: prose`
      As a fanout exchange, <failed> passes on every dead letter, and each still shows its own key. A topic exchange
      bound with <#> would do too, and so would a dead-letter routing key on <orders>.`,
  },
};
