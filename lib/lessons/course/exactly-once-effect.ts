import { NEWEST_RABBITMQ } from '@/lib/document/fields';
import type { LessonInput } from '../format/schema';
import { at, prose, send, waitUntilIdle, wiringSettings } from './builders';

const idempotent = {
  producers: [{ name: 'checkout', properties: { message_id: 'payment-{{n}}' } }],
  consumers: [{ name: 'charge-card', idempotent: { claim_ms: 5000 } }],
};

const counts = {
  deliveries: { measure: 'times', that: 'received' },
  charges: { measure: 'times', that: 'handled' },
} as const;

export const exactlyOnceEffect: LessonInput = {
  'warren-lesson': 1,
  name: 'exactly-once-effect',
  title: 'Exactly-once effect',
  summary: 'A lost ack charges a card again. An idempotent consumer recognises the repeat.',
  document: {
    warren: 1,
    rabbitmq: NEWEST_RABBITMQ,
    title: 'Exactly-once effect',
    queues: [{ name: 'payments' }],
    producers: [{ name: 'checkout', exchange: '', routing_key: 'payments', body: 'unlucky payment {{n}}' }],
    consumers: [
      {
        name: 'charge-card',
        queue: 'payments',
        mode: 'worker',
        prefetch: 1,
        work_ms: 1000,
        rules: [{ when: { body_contains: 'unlucky', attempt_at_most: 1 }, outcome: 'crash' }],
      },
    ],
    layout: [
      at('producer', 'checkout', 0, 0),
      at('queue', 'payments', 330, 0),
      at('consumer', 'charge-card', 620, 0),
    ],
  },
  stages: [
    {
      title: 'The ack that never came',
      text: prose`
        <charge-card> charges a card and then acks. On its first try at an unlucky payment it crashes between the
        charge and the ack.

        The broker cannot tell that from a crash before the charge. All it knows is that no ack came.`,
      points: [{ consumer: 'charge-card' }],
      button: 'Send an unlucky payment',
      steps: [send('checkout', 'unlucky payment'), waitUntilIdle],
      shows: [{ that: 'handled', times: 2 }],
      after: prose`
        The payment was delivered {{deliveries}}, and the card was charged {{charges}}. The node counts
        the charges as effects. Acks promise delivery at least once, and no setting of the broker makes that exactly
        once.`,
      values: counts,
    },
    {
      title: 'Remember what is done',
      text: prose`
        A consumer is idempotent if getting a message again changes nothing. Now <checkout> gives each payment a
        <message_id>. <charge-card> claims that id before it works, and marks it as done with the charge. If an id is
        done already, it only acks.`,
      points: [{ producer: 'checkout' }, { consumer: 'charge-card' }],
      document: idempotent,
      button: 'Send an unlucky payment',
      steps: [send('checkout', 'unlucky payment'), waitUntilIdle],
      shows: [
        { that: 'received', times: 2 },
        { that: 'handled', times: 1 },
        { that: 'duplicate', times: 1 },
      ],
      after: prose`
        It was again delivered {{deliveries}}, but charged only {{charges}}. In a real system the effect and the
        mark must be saved together, as in one database transaction. Otherwise a crash can fall between those
        instead.`,
      values: counts,
    },
  ],
  prediction: {
    question: prose`
      <charge-card> is idempotent. An impatient customer presses Pay again, so <checkout> sends the same body again,
      and gives it a new <message_id> as usual. What happens?`,
    points: [{ producer: 'checkout' }],
    document: idempotent,
    steps: [send('checkout', 'payment', 'payment'), waitUntilIdle],
    options: [
      { text: 'The broker drops the repeat', when: [{ that: 'received', times: 1 }] },
      { text: '`charge-card` recognises the repeat', when: [{ that: 'duplicate' }] },
      {
        text: 'The card is charged again',
        when: [{ that: 'handled', times: 2 }],
        explanation: prose`
          It was charged {{charges}}. The queue compares neither bodies nor ids, and the consumer compares only
          ids. So make the id from the thing that must happen once, such as the order's number, and not from the act
          of sending.`,
      },
    ],
    values: { charges: counts.charges },
  },
  challenge: {
    goal: prose`
      <charge-card> will go on crashing after unlucky charges, and may also crash before a charge. It must go on
      acking by itself. Make sure that
      every payment is charged exactly once all the same.`,
    givens: [{ consumer: 'charge-card', may_change: [...wiringSettings, 'idempotent', 'instances'] }],
    trials: [
      {
        title: 'Each payment is charged once',
        steps: [send('checkout', 'first payment', 'unlucky payment', 'last payment'), waitUntilIdle],
        checks: [{ that: 'handled', consumer: 'charge-card', exactly: 'all' }],
      },
      {
        title: 'A crash before the charge loses no payment',
        steps: [
          send('checkout', 'interrupted payment'),
          { do: 'crash', consumer: 'charge-card' },
          { do: 'start', consumer: 'charge-card' },
          // Long enough for the claim of the worker that crashed to expire.
          { do: 'settle', ms: 120_000 },
        ],
        checks: [{ that: 'handled', consumer: 'charge-card', exactly: 'all' }],
      },
    ],
    hint: prose`
      It takes both ends. <charge-card> must be idempotent, and <checkout> must give each payment a <message_id> of
      its own. An id such as <{{id}}> is filled in with the producer's count.`,
    solution: idempotent,
    explanation: prose`
      Each payment has its own id, and the worker remembers the ids that are done. The unlucky payment is still
      delivered again, but then it is only acked. A claim expires, so that a payment which was
      claimed and never charged gets another try.`,
    values: { id: { setting: 'properties.message_id', producer: 'checkout', in_solution: true } },
  },
};
