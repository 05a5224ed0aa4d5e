import { NEWEST_RABBITMQ } from '@/lib/document/fields';
import type { LessonInput } from '../format/schema';
import {
  at,
  deadLettersTo,
  prose,
  send,
  versionsWhere,
  waitUntilIdle,
  wait,
  wiringSettings,
} from './builders';

const limited = {
  queues: [
    {
      name: 'jobs',
      arguments: { 'x-queue-type': 'quorum', 'x-delivery-limit': 3, ...deadLettersTo('quarantine') },
    },
  ],
};
const limit = { setting: 'arguments.x-delivery-limit', queue: 'jobs' };

export const poisonMessages: LessonInput = {
  'warren-lesson': 1,
  name: 'poison-messages',
  title: 'Poison messages',
  summary: 'A message that always fails goes round for ever, until a delivery limit ends it.',
  document: {
    warren: 1,
    rabbitmq: NEWEST_RABBITMQ,
    title: 'Poison messages',
    queues: [{ name: 'jobs' }, { name: 'quarantine' }],
    producers: [
      { name: 'publisher', exchange: '', routing_key: 'jobs', body: ['poison {{n}}', 'good job {{n}}'] },
    ],
    consumers: [
      {
        name: 'worker',
        queue: 'jobs',
        mode: 'worker',
        prefetch: 1,
        work_ms: 500,
        rules: [
          { when: { body_contains: 'poison' }, outcome: 'requeue' },
          { when: { body_contains: 'flaky', attempt_at_most: 1 }, outcome: 'requeue' },
        ],
      },
    ],
    layout: [
      at('producer', 'publisher', 0, 0),
      at('queue', 'jobs', 330, 0),
      at('consumer', 'worker', 620, 0),
      at('queue', 'quarantine', 330, 240),
    ],
  },
  stages: [
    {
      title: 'Round and round',
      text: prose`
        <worker> requeues every job that fails, hoping for better luck next time. But a job that can never work,
        perhaps because its body cannot be read, fails every time. It is called a poison message.

        We send <poison> with <good job> behind it, watch for {{watched}}, and then crash the worker to end it.`,
      points: [{ queue: 'jobs' }, { consumer: 'worker' }],
      button: 'Send poison, then a good job',
      steps: [send('publisher', 'poison', 'good job'), wait(5000), { do: 'crash', consumer: 'worker' }],
      shows: [
        { that: 'received', body: 'poison', times: { min: 3 } },
        { that: 'received', body: 'good job', times: 0 },
      ],
      after: prose`
        In that time <poison> was delivered {{deliveries}} times, and <good job>
        never. <jobs> is a classic queue, the usual type. It puts a requeued message back at the front, and does not
        count how often.`,
      values: {
        watched: { setting: 'steps.1.ms', as: 'duration' },
        deliveries: { measure: 'count', that: 'received', body: 'poison' },
      },
    },
    {
      title: 'A queue that counts',
      text: prose`
        Now <jobs> is a quorum queue, the type that is made for keeping data safe. It counts how often each message
        has come back, and has a delivery limit. A message that goes over the limit dies, and this queue sends its
        dead letters to <quarantine>.`,
      version_note:
        'From RabbitMQ 4.0, a quorum queue that sets no delivery limit has one of 20. Before that, it had none.',
      points: [{ queue: 'jobs' }, { queue: 'quarantine' }],
      document: limited,
      button: 'Send the same jobs',
      steps: [send('publisher', 'poison', 'good job'), waitUntilIdle],
      shows: [
        { that: 'over-limit', exactly: ['poison'] },
        { that: 'waiting', queue: 'quarantine', exactly: ['poison'] },
        { that: 'handled', exactly: ['good job'] },
      ],
      after: prose`
        <poison> is in <quarantine>, and <good job> was done after {{done}}. The worker has not changed: the broker
        ended the loop.`,
      values: { done: { measure: 'age', that: 'handled' } },
    },
    {
      title: 'Nack or reject',
      text: prose`
        So far <worker> has requeued with <basic.reject>. Many clients send a nack instead, <basic.nack>, which can
        requeue too. Now <worker> does that. The queue still has its delivery limit of {{limit}}.

        We watch for {{watched}}, and then crash the worker.`,
      version_note: prose`
        Up to RabbitMQ 4.2, both count towards the delivery limit. From 4.3, a reject counts and a nack does not.`,
      points: [{ queue: 'jobs' }, { consumer: 'worker' }],
      document: {
        ...limited,
        consumers: [{ name: 'worker', rules: [{ when: { body_contains: 'poison' }, outcome: 'nack' }] }],
      },
      button: 'Send the same jobs',
      steps: [send('publisher', 'poison', 'good job'), wait(5000), { do: 'crash', consumer: 'worker' }],
      shows: [
        { that: 'received', body: 'poison', times: { min: 5 } },
        { that: 'over-limit', times: 0 },
      ],
      after: prose`
        <poison> was delivered {{deliveries}} times, and the limit did not stop it. To this version, a nack says that the
        job was not tried, and only a reject says that it failed. So reject a job that fails.`,
      variants: [
        {
          rabbitmq: versionsWhere(({ nackCountsAsFailure }) => nackCountsAsFailure),
          shows: [{ that: 'over-limit', exactly: ['poison'] }],
          after: prose`
            <poison> was delivered {{deliveries}} times, and is in <quarantine>, because this version counts a nack.
            After an upgrade to RabbitMQ 4.3, the same worker would get it for ever.`,
        },
      ],
      values: {
        limit,
        watched: { setting: 'steps.1.ms', as: 'duration' },
        deliveries: { measure: 'count', that: 'received', body: 'poison' },
      },
    },
  ],
  prediction: {
    question:
      '`worker` requeues with a reject again, and the delivery limit of `jobs` is {{limit}}. How often is a poison message delivered?',
    points: [{ queue: 'jobs' }],
    document: limited,
    steps: [send('publisher', 'poison'), waitUntilIdle],
    options: [
      { text: 'Once', when: [{ that: 'received', times: 1 }] },
      { text: '{{same}} times', when: [{ that: 'received', times: 3 }] },
      {
        text: '{{more}} times',
        when: [{ that: 'received', times: 4 }],
        explanation: prose`
          It was delivered {{deliveries}} times. The limit is how often a message may come back and be tried again,
          so the first delivery is extra. Its <x-death> header now says: {{death}}.`,
      },
    ],
    values: {
      limit,
      same: { setting: 'options.1.when.0.times' },
      more: { setting: 'options.2.when.0.times' },
      deliveries: { measure: 'count', that: 'received' },
      death: { measure: 'deaths', that: 'queued', queue: 'quarantine' },
    },
  },
  challenge: {
    goal: prose`
      You cannot change how <worker> treats jobs. See to it that a poison message is delivered {{most}} times at most,
      and ends in <quarantine>. Good jobs must be done, and so must a flaky job, which fails only on its first try.`,
    givens: [{ consumer: 'worker', may_change: wiringSettings }],
    trials: [
      {
        title: 'Poison is set aside, and the rest is done',
        steps: [send('publisher', 'poison', 'flaky job', 'good job'), { do: 'settle', ms: 10_000 }],
        checks: [
          { that: 'received', consumer: 'worker', body: 'poison', times: { max: 5 } },
          { that: 'queued', queue: 'quarantine', exactly: ['poison'] },
          { that: 'handled', consumer: 'worker', exactly: ['flaky job', 'good job'] },
        ],
      },
    ],
    hint: 'Select `jobs`. It needs another type, a delivery limit, and somewhere to send its dead letters.',
    solution: limited,
    explanation: prose`
      As a quorum queue with a delivery limit of {{limit}}, <jobs> gives the flaky job its next try and stops the
      poison. Without a dead-letter exchange the poison would be thrown away, and with it the evidence of what went
      wrong.`,
    values: { most: { setting: 'trials.0.checks.0.times.max' }, limit: { ...limit, in_solution: true } },
  },
};
