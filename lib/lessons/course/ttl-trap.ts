import { NEWEST_RABBITMQ } from '@/lib/document/fields';
import type { LessonInput } from '../format/schema';
import { at, bind, deadLettersTo, prose, send, waitUntilIdle } from './builders';

const soon = { routing_key: 'soon', body: 'Soon', properties: { expiration: '2000' } };
const later = { routing_key: 'later', body: 'Later', properties: { expiration: '10000' } };

const expirationAt = (step: string, index: number): { setting: string; as: 'duration' } => ({
  setting: `${step}.messages.${index}.properties.expiration`,
  as: 'duration',
});

export const ttlTrap: LessonInput = {
  'warren-lesson': 1,
  name: 'ttl-trap',
  title: 'The TTL trap',
  summary: 'A message that should expire soon is stuck behind one that expires later.',
  document: {
    warren: 1,
    rabbitmq: NEWEST_RABBITMQ,
    title: 'The TTL trap',
    exchanges: [{ name: 'reminders', type: 'direct' }],
    queues: [{ name: 'delay', arguments: deadLettersTo('due') }, { name: 'due' }],
    bindings: bind('reminders', 'delay', 'soon', 'later'),
    producers: [{ name: 'scheduler', exchange: 'reminders', ...soon }],
    consumers: [{ name: 'notifier', queue: 'due' }],
    layout: [
      at('producer', 'scheduler', 0, 0),
      at('exchange', 'reminders', 250, 18),
      at('queue', 'delay', 530, 0),
      at('queue', 'due', 530, 250),
      at('consumer', 'notifier', 780, 250),
    ],
  },
  stages: [
    {
      title: 'Each message with its own delay',
      text: prose`
        A TTL can be set on a queue, for all its messages, or on each message, as its expiration. So it seems that a
        single queue could serve for every delay.

        <scheduler> sends <Soon> with an expiration of {{soon}}, and then <Later> with {{later}}. They wait in
        <delay>, whose dead letters go to <due>.`,
      points: [{ queue: 'delay' }],
      button: 'Send Soon, then Later',
      steps: [send('scheduler', soon, later), waitUntilIdle],
      shows: [
        { that: 'received', exactly: ['Soon', 'Later'], in_order: true },
        { that: 'received', body: 'Soon', age_ms: { max: 7000 } },
      ],
      after: '`Soon` arrived after {{soon_age}}, and `Later` after {{later_age}}. So far, so good.',
      values: {
        soon: expirationAt('steps.0', 0),
        later: expirationAt('steps.0', 1),
        soon_age: { measure: 'age', that: 'received', body: 'Soon' },
        later_age: { measure: 'age', that: 'received', body: 'Later' },
      },
    },
  ],
  prediction: {
    question:
      'Now the other way round: first `Later`, with {{later}}, and then `Soon`, with {{soon}}. When does `Soon` reach `notifier`?',
    points: [{ queue: 'delay' }],
    steps: [send('scheduler', later, soon), { do: 'settle', ms: 20_000 }],
    options: [
      {
        text: 'After about {{soon}}, ahead of `Later`',
        when: [{ that: 'received', exactly: ['Soon', 'Later'], in_order: true }],
      },
      {
        text: 'After about {{later}}, behind `Later`',
        when: [
          { that: 'received', exactly: ['Later', 'Soon'], in_order: true },
          { that: 'received', body: 'Soon', age_ms: { min: 9000 } },
        ],
        explanation: prose`
          <Soon> arrived after {{age}}. A queue looks for expired messages only at its head, the front of the line.
          <Soon> had run out long before, but could not leave until <Later> had.`,
      },
      { text: 'Never', when: [{ that: 'received', body: 'Soon', times: 0 }] },
    ],
    values: {
      later: expirationAt('steps.0', 0),
      soon: expirationAt('steps.0', 1),
      age: { measure: 'age', that: 'received', body: 'Soon' },
    },
  },
  challenge: {
    goal: prose`
      A reminder with the key <soon> expires after {{soon}}, and one with the key <later> after {{later}}. Make each
      reach <notifier> when its own time is up, in whatever order they are sent.`,
    version_note: prose`
      Every version has this trap. On RabbitMQ 4.3, a quorum queue looks at the head of each priority, so a message is
      stuck only behind those of its own priority.`,
    trials: [
      {
        title: 'A short delay behind a long one is on time',
        steps: [send('scheduler', later, soon), { do: 'settle', ms: 20_000 }],
        checks: [
          {
            that: 'received',
            consumer: 'notifier',
            body: 'Soon',
            times: 1,
            age_ms: { min: 1900, max: 2500 },
            grace_ms: 3500,
          },
          {
            that: 'received',
            consumer: 'notifier',
            body: 'Later',
            times: 1,
            age_ms: { min: 9900, max: 10_500 },
            grace_ms: 4500,
          },
        ],
      },
    ],
    hint: 'If all the messages in a queue have the same delay, the one at its head is always the next to expire.',
    solution: {
      queues: [{ name: 'short-delay', arguments: deadLettersTo('due') }],
      unbind: bind('reminders', 'delay', 'soon'),
      bindings: bind('reminders', 'short-delay', 'soon'),
      layout: [
        at('queue', 'short-delay', 220, 200),
        at('queue', 'due', 530, 330),
        at('consumer', 'notifier', 780, 330),
      ],
    },
    explanation: prose`
      Each delay has a queue of its own, and both dead-letter to <due>. Within a queue, messages now expire in the
      order that they came, so none is stuck behind another.`,
    values: { later: expirationAt('trials.0.steps.0', 0), soon: expirationAt('trials.0.steps.0', 1) },
  },
};
