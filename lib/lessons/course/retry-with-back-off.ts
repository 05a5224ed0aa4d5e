import { NEWEST_RABBITMQ } from '@/lib/document/fields';
import type { LessonInput } from '../format/schema';
import { at, deadLettersTo, prose, send, versionsWhere, waitUntilIdle, wiringSettings } from './builders';

const waitQueue = (
  name: string,
  ms: number,
): { name: string; arguments: Record<string, string | number> } => ({
  name,
  arguments: { 'x-message-ttl': ms, ...deadLettersTo('jobs') },
});
const waitQueues = [waitQueue('wait.1s', 1000), waitQueue('wait.5s', 5000), waitQueue('wait.25s', 25_000)];
const retry = { outcome: 'retry' as const, queues: waitQueues.map(({ name }) => name), park: 'parked' };
const untilParked = { do: 'settle', ms: 45_000 } as const;

const ttl = (queue: string): { setting: string; queue: string; as: 'duration' } => ({
  setting: 'arguments.x-message-ttl',
  queue,
  as: 'duration',
});

export const retryWithBackOff: LessonInput = {
  'warren-lesson': 1,
  name: 'retry-with-back-off',
  title: 'Retry with back-off',
  summary: 'Try a failed job again after longer and longer waits, then park it for a person.',
  document: {
    warren: 1,
    rabbitmq: NEWEST_RABBITMQ,
    title: 'Retry with back-off',
    queues: [{ name: 'jobs' }, ...waitQueues, { name: 'parked' }],
    producers: [
      { name: 'publisher', exchange: '', routing_key: 'jobs', body: ['flaky job {{n}}', 'broken job {{n}}'] },
    ],
    consumers: [
      {
        name: 'worker',
        queue: 'jobs',
        mode: 'worker',
        prefetch: 1,
        work_ms: 100,
        rules: [
          { when: { body_contains: 'flaky', attempt_at_most: 2 }, ...retry },
          { when: { body_contains: 'broken' }, ...retry },
        ],
      },
    ],
    layout: [
      at('producer', 'publisher', 0, 0),
      at('queue', 'jobs', 315, 0),
      at('consumer', 'worker', 820, 0),
      at('queue', 'parked', 850, -295),
      at('queue', 'wait.1s', 560, -295),
      at('queue', 'wait.5s', 560, -125),
      at('queue', 'wait.25s', 560, 100),
    ],
  },
  stages: [
    {
      title: 'Wait before trying again',
      text: prose`
        A requeued job comes back at once, while whatever made it fail is probably still broken. It is better to
        wait, and to wait longer after each failure. That is called back-off.

        These wait queues have no consumers. Each has a message TTL, of {{short}}, {{middle}} and {{long}}, and sends
        its dead letters back to <jobs>.`,
      points: waitQueues.map(({ name }) => ({ queue: name })),
      values: { short: ttl('wait.1s'), middle: ttl('wait.5s'), long: ttl('wait.25s') },
    },
    {
      title: 'A job that works in the end',
      text: prose`
        When a job fails, <worker> publishes a copy to the next wait queue, and acks the original once the broker has
        the copy. It counts the failures in a header, <x-retries>.

        <flaky job> fails on its first {{failures}} tries, and then works. <good job> is sent right behind it.`,
      points: [{ consumer: 'worker' }],
      button: 'Send both jobs',
      steps: [send('publisher', 'flaky job', 'good job'), waitUntilIdle],
      shows: [
        { that: 'handled', exactly: ['good job', 'flaky job'], in_order: true },
        { that: 'expired', queue: ['wait.1s', 'wait.5s'], exactly: ['flaky job', 'flaky job'] },
      ],
      after: prose`
        <flaky job> took {{tries}} tries, and was done after {{flaky}}. It held nobody up while it waited: <good job>
        was done after {{good}}.`,
      values: {
        failures: { setting: 'rules.0.when.attempt_at_most', consumer: 'worker' },
        tries: { measure: 'count', that: 'received', body: 'flaky job' },
        flaky: { measure: 'age', that: 'handled', body: 'flaky job' },
        good: { measure: 'age', that: 'handled', body: 'good job' },
      },
    },
    {
      title: 'Let the queue wait',
      text: prose`
        Delayed retry needs no wait queues. Here <jobs> is a quorum queue, and <worker> simply requeues a job that
        fails. The queue is asked to hold it back for {{min}} for each failure so far, and for {{max}} at most.`,
      version_note: prose`
        Delayed retry is new in RabbitMQ 4.3. Earlier versions accept its arguments and ignore them. Wait queues work
        on every version.`,
      points: [{ queue: 'jobs' }],
      document: {
        remove: [...waitQueues, { name: 'parked' }].map(({ name }) => ({ queue: name })),
        queues: [
          {
            name: 'jobs',
            arguments: {
              'x-queue-type': 'quorum',
              'x-delivery-limit': 5,
              'x-delayed-retry-type': 'failed',
              'x-delayed-retry-min': 2000,
              'x-delayed-retry-max': 10_000,
            },
          },
        ],
        consumers: [
          {
            name: 'worker',
            rules: [
              { when: { body_contains: 'flaky', attempt_at_most: 2 }, outcome: 'requeue' },
              { when: { body_contains: 'broken' }, outcome: 'requeue' },
            ],
          },
        ],
        layout: [at('consumer', 'worker', 620, 0)],
      },
      button: 'Send both jobs',
      steps: [send('publisher', 'flaky job', 'good job'), waitUntilIdle],
      shows: [
        { that: 'handled', exactly: ['good job', 'flaky job'], in_order: true },
        { that: 'handled', body: 'flaky job', age_ms: { min: 5900 } },
      ],
      after: prose`
        <flaky job> stayed in <jobs>, delayed, and was done after {{flaky}}. <good job> passed it, and was done after
        {{good}}.`,
      variants: [
        {
          rabbitmq: versionsWhere(({ hasDelayedRetry }) => !hasDelayedRetry),
          shows: [{ that: 'handled', body: 'flaky job', age_ms: { max: 1000 }, grace_ms: 4500 }],
          after: prose`
            This version has no delayed retry, and gave no error. <flaky job> came straight back after each failure, and
            was done after {{flaky}}.`,
        },
      ],
      values: {
        min: { setting: 'arguments.x-delayed-retry-min', queue: 'jobs', as: 'duration' },
        max: { setting: 'arguments.x-delayed-retry-max', queue: 'jobs', as: 'duration' },
        flaky: { measure: 'age', that: 'handled', body: 'flaky job' },
        good: { measure: 'age', that: 'handled', body: 'good job' },
      },
    },
  ],
  prediction: {
    question:
      'Back to the wait queues. `broken job` fails every time. How often does `worker` try it? This run goes through every wait, so it takes a while.',
    points: [{ consumer: 'worker' }, { queue: 'parked' }],
    steps: [send('publisher', 'broken job'), untilParked],
    options: [
      { text: '{{few}} times', when: [{ that: 'received', times: 3 }] },
      {
        text: '{{more}} times',
        when: [
          { that: 'received', times: 4 },
          { that: 'waiting', queue: 'parked', exactly: 'all' },
        ],
        explanation: prose`
          It was tried once at the start and once after each wait: {{tries}} times in {{parked}}. Then <worker> put it
          in <parked>, a queue with no TTL and no consumer, where it stays until a person looks at it.`,
      },
      { text: 'For ever, with the longest wait in between', when: [{ that: 'waiting', queue: 'wait.25s' }] },
    ],
    values: {
      few: { setting: 'options.0.when.0.times' },
      more: { setting: 'options.1.when.0.times' },
      tries: { measure: 'count', that: 'received' },
      parked: { measure: 'age', that: 'queued', queue: 'parked' },
    },
  },
  challenge: {
    goal: prose`
      Only <wait.1s> has been set up. Finish <wait.5s> and <wait.25s>, so that a job that keeps failing is tried again
      after {{short}}, {{middle}} and {{long}}, and then ends in <parked>.`,
    start: { queues: ['wait.5s', 'wait.25s'].map((name) => ({ name, arguments: {} })) },
    givens: [{ consumer: 'worker', may_change: wiringSettings }],
    trials: [
      {
        title: 'A broken job backs off, and is parked',
        steps: [send('publisher', 'broken job'), untilParked],
        checks: [
          { that: 'queued', queue: 'parked', exactly: 'all' },
          ...[
            { min: 1000, max: 1500 },
            { min: 5000, max: 5500 },
            { min: 25_000, max: 25_500 },
          ].map((gap_ms, index) => ({
            that: 'received' as const,
            consumer: 'worker',
            nth: index + 2,
            times: { min: 0 },
            gap_ms,
            grace_ms: 3500,
          })),
          { that: 'received', consumer: 'worker', body: 'broken job', times: 4 },
        ],
      },
    ],
    hint: 'Select `wait.1s` to see what a wait queue needs: a message TTL, in milliseconds, and a way back for its dead letters.',
    solution: { queues: waitQueues },
    explanation: prose`
      Each wait queue holds a job for its TTL, then dead-letters it by the default exchange to <jobs>. Why not use a
      single wait queue, and give each message its own expiration? The next lesson shows what goes wrong.`,
    values: {
      short: ttl('wait.1s'),
      middle: { ...ttl('wait.5s'), in_solution: true },
      long: { ...ttl('wait.25s'), in_solution: true },
    },
  },
};
