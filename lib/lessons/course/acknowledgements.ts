import { NEWEST_RABBITMQ } from '@/lib/document/fields';
import type { LessonInput } from '../format/schema';
import { at, prose, send, waitUntilIdle, wait, wiringSettings } from './builders';

const crashMidway = [
  wait(1000),
  { do: 'crash', consumer: 'worker' },
  wait(1500),
  { do: 'start', consumer: 'worker' },
  { do: 'settle', ms: 20_000 },
] satisfies LessonInput['prediction']['steps'];

const autoAck = { consumers: [{ name: 'worker', auto_ack: true }] };

export const acknowledgements: LessonInput = {
  'warren-lesson': 1,
  name: 'acknowledgements',
  title: 'Acknowledgements',
  summary: 'A worker crashes in the middle of a job. Whether the job survives depends on when it is acked.',
  document: {
    warren: 1,
    rabbitmq: NEWEST_RABBITMQ,
    title: 'Acknowledgements',
    queues: [{ name: 'jobs' }],
    producers: [{ name: 'publisher', exchange: '', routing_key: 'jobs', body: 'Job {{n}}' }],
    consumers: [{ name: 'worker', queue: 'jobs', mode: 'worker', prefetch: 1, work_ms: 4000 }],
    layout: [
      at('producer', 'publisher', 0, 0),
      at('queue', 'jobs', 330, 0),
      at('consumer', 'worker', 620, 0),
    ],
  },
  stages: [
    {
      title: 'Auto-ack: gone once sent',
      text: prose`
        When may the broker forget a message? With auto-ack, it does so the moment it sends the message to a
        consumer.

        <worker> uses auto-ack here, and needs {{work}} for a job. It will crash after {{crash}}, and then be
        started again.`,
      points: [{ consumer: 'worker' }],
      document: autoAck,
      button: 'Send a job, and crash',
      steps: [send('publisher', 'Job'), ...crashMidway],
      shows: [
        { that: 'lost', exactly: ['Job'] },
        { that: 'handled', times: 0 },
      ],
      after:
        'The job was never done, and the queue is empty. Its only copy was in the memory of the worker that crashed.',
      values: {
        work: { setting: 'work_ms', consumer: 'worker', as: 'duration' },
        crash: { setting: 'steps.1.ms', as: 'duration' },
      },
    },
    {
      title: 'Manual ack: kept until done',
      text: prose`
        Now <worker> acks each job itself, once the work is done. Until then the broker keeps the message, as
        unacked. If the worker's channel, its line to the broker, closes first, the message goes back in the queue.`,
      version_note: prose`
        The broker does not always wait for ever: its consumer timeout is 30 minutes by default. Up to RabbitMQ 4.2, it
        then closes the channel. On 4.3, a quorum queue takes the message back and cancels the consumer, and a classic
        queue has no timeout.`,
      points: [{ queue: 'jobs' }, { consumer: 'worker' }],
      button: 'Send a job, and crash',
      steps: [send('publisher', 'Job'), ...crashMidway],
      shows: [
        { that: 'redelivered', exactly: ['Job'] },
        { that: 'handled', exactly: ['Job'] },
      ],
      after: prose`
        The job was delivered {{deliveries}}, the last time marked as redelivered, and was done after
        {{done}}. Nothing was lost, but the work began again, so it must be safe to repeat.`,
      values: {
        deliveries: { measure: 'times', that: 'received' },
        done: { measure: 'age', that: 'handled' },
      },
    },
    {
      title: 'Saying no',
      text: prose`
        A consumer that cannot do a job can reject it. With requeue, the message goes back in the queue for another
        try. Without requeue, the queue is rid of it.

        This worker requeues <Not now> on its first try, and rejects <Never> without requeue.`,
      version_note: prose`
        A consumer can also say no with a nack. Up to RabbitMQ 4.2, that does the same as a reject. From 4.3, a quorum
        queue counts only a reject as a failed delivery, as the lesson on poison messages shows.`,
      points: [{ consumer: 'worker' }],
      view: 'events',
      document: {
        consumers: [
          {
            name: 'worker',
            work_ms: 1000,
            rules: [
              { when: { body_contains: 'Not now', attempt_at_most: 1 }, outcome: 'requeue' },
              { when: { body_contains: 'Never' }, outcome: 'reject' },
            ],
          },
        ],
      },
      button: 'Send both',
      steps: [send('publisher', 'Not now', 'Never'), waitUntilIdle],
      shows: [
        { that: 'received', exactly: ['Not now', 'Not now', 'Never'], in_order: true },
        { that: 'handled', exactly: ['Not now'] },
        { that: 'rejected', exactly: ['Never'] },
      ],
      after: prose`
        <Not now> went back to the front of the queue, came again at once, and was done. <Never> was thrown away.
        The next lesson shows how to keep such messages.`,
    },
  ],
  prediction: {
    question: prose`
      <worker> uses auto-ack, with a prefetch of {{prefetch}}. <Job A>, <Job B> and <Job C> are sent together. The
      worker crashes during <Job A>, and is started again. Which jobs are lost?`,
    points: [{ consumer: 'worker' }],
    document: autoAck,
    steps: [send('publisher', 'Job A', 'Job B', 'Job C'), ...crashMidway],
    options: [
      { text: 'None', when: [{ that: 'handled', exactly: 'all' }] },
      { text: 'Only `Job A`', when: [{ that: 'handled', exactly: ['Job B', 'Job C'] }] },
      {
        text: 'All of them',
        when: [{ that: 'lost', exactly: 'all' }],
        explanation: prose`
          All {{lost}} were lost. Prefetch limits how many messages are unacked, and with auto-ack none ever is. So
          the broker sent the worker every job at once, and forgot them all.`,
      },
    ],
    values: {
      prefetch: { setting: 'prefetch', consumer: 'worker' },
      lost: { measure: 'count', that: 'lost' },
    },
  },
  challenge: {
    goal: '`worker` will crash in the middle of a job, and be started again. Make sure that it still does every job.',
    start: { consumers: [{ name: 'worker', auto_ack: true, prefetch: 0 }] },
    givens: [{ consumer: 'worker', may_change: [...wiringSettings, 'auto_ack', 'poll_ms'] }],
    trials: [
      {
        title: 'Every job survives a crash',
        steps: [send('publisher', 'Job A', 'Job B', 'Job C'), ...crashMidway],
        checks: [{ that: 'handled', consumer: 'worker', exactly: 'all' }],
      },
    ],
    hint: 'The broker can deliver a job again only if it still has it. Select `worker`, and look at how it acks.',
    solution: { consumers: [{ name: 'worker', auto_ack: false, prefetch: 1 }] },
    explanation: prose`
      With auto-ack off, a job stays on the broker until the worker has done it and acked. The crash only sends it
      back to the queue. Use auto-ack for messages that you can afford to lose.`,
  },
};
