import { examples } from '../examples';
import type { LessonInput } from '../format/schema';
import { at, bind, prose, send, wait } from './builders';

const untilExpired = { do: 'settle', ms: 25_000 } as const;
const expiration = { setting: 'properties.expiration', producer: 'checkout', as: 'duration' } as const;

export const unpaidOrders: LessonInput = {
  'warren-lesson': 1,
  name: 'unpaid-orders',
  title: 'Unpaid orders',
  summary: 'Do something later: let a message expire, and act on its dead letter.',
  document: { ...examples['unpaid-orders'], description: '' },
  stages: [
    {
      title: 'A queue as a timer',
      text: prose`
        A shop cancels orders that are not paid in time. It needs no timer of its own for that.

        <checkout> sends each order with an expiration of {{expiration}}: its time to live, or TTL. The order goes to
        <unpaid>, which has no consumer on purpose. There it can only wait until it expires.`,
      points: [{ producer: 'checkout' }, { queue: 'unpaid' }],
      values: { expiration },
    },
    {
      title: 'Expire, then cancel',
      text: prose`
        An expired message is a dead letter. <unpaid> sends its dead letters to the exchange <expired>, and its
        dead-letter routing key replaces their key with <order.cancel>. That leads to <cancel-order>.`,
      points: [{ exchange: 'expired' }, { consumer: 'cancel-order' }],
      button: 'Place an order, and wait',
      steps: [send('checkout', 'Order'), untilExpired],
      shows: [
        { that: 'expired', queue: 'unpaid', exactly: ['Order'] },
        { that: 'handled', consumer: 'cancel-order', exactly: ['Order'] },
      ],
      after: prose`
        The order reached <cancel-order> after {{waited}}, with the key {{key}}. The broker takes the expiration off
        a dead letter, so it cannot expire again in <to-cancel>.`,
      values: {
        waited: { measure: 'age', that: 'received', consumer: 'cancel-order' },
        key: { measure: 'keys', that: 'received', consumer: 'cancel-order' },
      },
    },
  ],
  prediction: {
    question: prose`
      This customer pays after {{paid}}, well within the {{expiration}}, and a message with the key <order.paid> goes
      to <bookkeeper>. Does <cancel-order> still get the order?`,
    points: [{ queue: 'unpaid' }, { consumer: 'cancel-order' }],
    document: {
      queues: [{ name: 'payments' }],
      bindings: bind('orders', 'payments', 'order.paid'),
      producers: [{ name: 'till', exchange: 'orders', routing_key: 'order.paid', body: 'Payment {{n}}' }],
      consumers: [{ name: 'bookkeeper', queue: 'payments' }],
      layout: [
        at('producer', 'till', 0, -170),
        at('queue', 'payments', 530, -170),
        at('consumer', 'bookkeeper', 770, -170),
      ],
    },
    steps: [send('checkout', 'Order'), wait(3000), send('till', 'Payment'), untilExpired],
    options: [
      {
        text: 'No: the payment takes the order out of `unpaid`',
        when: [{ that: 'received', consumer: 'cancel-order', times: 0 }],
      },
      {
        text: 'Yes, as soon as it is paid',
        when: [{ that: 'received', consumer: 'cancel-order', age_ms: { max: 14_000 } }],
      },
      {
        text: 'Yes, when its time is up',
        when: [{ that: 'received', consumer: 'cancel-order', exactly: ['Order'], age_ms: { min: 14_001 } }],
        explanation: prose`
          It came after {{waited}}, paid or not. The broker does not know that these messages belong together, and a
          message cannot be called back. So a real <cancel-order> first looks the order up, and cancels it only if it
          is still unpaid.`,
      },
    ],
    values: {
      expiration,
      paid: { setting: 'steps.1.ms', as: 'duration' },
      waited: { measure: 'age', that: 'received', consumer: 'cancel-order' },
    },
  },
  challenge: {
    goal: prose`
      In this shop, unpaid orders expire and are never heard of again. Make each order reach <cancel-order> when its
      {{expiration}} are up, and not before.`,
    start: { queues: [{ name: 'unpaid', arguments: {} }] },
    trials: [
      {
        title: 'Each order is cancelled when its time is up',
        steps: [send('checkout', 'Order A'), wait(2000), send('checkout', 'Order B'), untilExpired],
        checks: [
          {
            that: 'received',
            consumer: 'cancel-order',
            exactly: 'all',
            age_ms: { min: 14_900, max: 15_500 },
            grace_ms: 4500,
          },
        ],
      },
    ],
    hint: prose`
      Select <unpaid> and give it a dead-letter exchange. Then compare the key that the orders have with the key of
      the binding to <to-cancel>.`,
    solution: {
      queues: [
        {
          name: 'unpaid',
          arguments: { 'x-dead-letter-exchange': 'expired', 'x-dead-letter-routing-key': 'order.cancel' },
        },
      ],
    },
    explanation: prose`
      <unpaid> dead-letters to <expired>, with the key <order.cancel> that <to-cancel> is bound with. Without that
      key the orders would keep <order.created>, match nothing, and be dropped.`,
    values: { expiration },
  },
};
