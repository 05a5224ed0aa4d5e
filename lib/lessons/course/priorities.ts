import { NEWEST_RABBITMQ } from '@/lib/document/fields';
import type { LessonInput } from '../format/schema';
import { at, bind, prose, send, versionsWhere, wait, waitUntilIdle, wiringSettings } from './builders';

const urgent = { body: 'Urgent', routing_key: 'urgent', properties: { priority: 5 } };
const jobs = send('publisher', 'Job A', 'Job B', 'Job C', urgent);
const withPriority = (
  body: string,
  priority: number,
): { body: string; properties: { priority: number } } => ({
  body,
  properties: { priority },
});
const backlog = [...'ABCDEFGHIJ'].map((letter) => `Job ${letter}`);
const ranked = { 'x-max-priority': 5 };
const standby = { name: 'standby', queue: 'jobs', mode: 'worker', prefetch: 1, work_ms: 1000 };
const pair = [at('consumer', 'worker', 800, -95), at('consumer', 'standby', 800, 95)];

export const priorities: LessonInput = {
  'warren-lesson': 1,
  name: 'priorities',
  title: 'Priorities',
  summary: 'Urgent messages first, preferred consumers first, and one consumer at a time.',
  document: {
    warren: 1,
    rabbitmq: NEWEST_RABBITMQ,
    title: 'Priorities',
    exchanges: [{ name: 'work', type: 'direct' }],
    queues: [{ name: 'jobs', arguments: ranked }],
    bindings: bind('work', 'jobs', 'routine', 'urgent'),
    producers: [{ name: 'publisher', exchange: 'work', routing_key: 'routine', body: 'Job {{n}}' }],
    consumers: [{ name: 'worker', queue: 'jobs', mode: 'worker', prefetch: 1, work_ms: 1000 }],
    layout: [
      at('producer', 'publisher', 0, 0),
      at('exchange', 'work', 250, 18),
      at('queue', 'jobs', 530, 0),
      at('consumer', 'worker', 800, 0),
    ],
  },
  stages: [
    {
      title: 'Jumping the queue',
      text: prose`
        <jobs> is a classic queue with a maximum priority of {{most}}, which makes it a priority queue: of the messages that are waiting,
        those with a higher priority leave first.

        <publisher> sends some jobs with no priority, which counts as the lowest, and then <Urgent>, with
        {{priority}}.`,
      points: [{ queue: 'jobs' }],
      button: 'Send the jobs',
      steps: [jobs, waitUntilIdle],
      shows: [{ that: 'handled', exactly: ['Job A', 'Urgent', 'Job B', 'Job C'], in_order: true }],
      after:
        'They were done in this order: {{order}}. `Urgent` overtook the jobs in the queue, but not the one that `worker` already had.',
      values: {
        most: { setting: 'arguments.x-max-priority', queue: 'jobs' },
        priority: { setting: 'steps.0.messages.3.properties.priority' },
        order: { measure: 'bodies', that: 'handled' },
      },
    },
    {
      title: 'In a quorum queue',
      text: prose`
        A quorum queue takes no maximum priority. What it does with priorities depends on the version.

        While <worker> is stopped, <publisher> sends <Low> with the priority {{low}}, <Plain> with none, <High> with
        {{high}} and <Top> with {{top}}.`,
      version_note: prose`
        RabbitMQ 3.13 ignores them. 4.0 to 4.2 have two levels: 5 and up is high, and two high messages are served for
        each normal one. 4.3 has strict priorities from 0 to 31, and a message without one has 4.`,
      points: [{ queue: 'jobs' }],
      document: {
        queues: [{ name: 'jobs', arguments: { 'x-queue-type': 'quorum' } }],
        consumers: [{ name: 'worker', autostart: false }],
      },
      button: 'Send, then start the worker',
      steps: [
        send('publisher', withPriority('Low', 1), 'Plain', withPriority('High', 5), withPriority('Top', 9)),
        wait(1000),
        { do: 'start', consumer: 'worker' },
        waitUntilIdle,
      ],
      shows: [{ that: 'handled', exactly: ['Top', 'High', 'Plain', 'Low'], in_order: true }],
      after: prose`
        They were done strictly by priority: {{order}}. Unlike in a classic queue, no priority is not the lowest, so
        <Plain> overtook <Low>.`,
      variants: [
        {
          rabbitmq: versionsWhere(({ quorumPriorities }) => quorumPriorities === 'two-levels'),
          shows: [{ that: 'handled', exactly: ['High', 'Top', 'Low', 'Plain'], in_order: true }],
          after: prose`
            They were done in this order: {{order}}. To this version, <High> and <Top> are both just high, and the others
            are both normal.`,
        },
        {
          rabbitmq: versionsWhere(({ quorumPriorities }) => quorumPriorities === 'none'),
          shows: [{ that: 'handled', exactly: 'all', in_order: true }],
          after:
            'They were done as they were sent: {{order}}. A quorum queue of this version has no priorities.',
        },
      ],
      values: {
        low: { setting: 'steps.0.messages.0.properties.priority' },
        high: { setting: 'steps.0.messages.2.properties.priority' },
        top: { setting: 'steps.0.messages.3.properties.priority' },
        order: { measure: 'bodies', that: 'handled' },
      },
    },
    {
      title: 'A preferred consumer',
      text: prose`
        Consumers can have priorities too, in their argument <x-priority>. <worker> has {{priority}}, and <standby>
        has none. In place of taking turns, <standby> gets a job only while <worker> has no room for it.

        <Slow A> and <Slow B> are sent with a pause after each. Then <Rush A> and <Rush B> are sent together.`,
      points: [{ consumer: 'worker' }, { consumer: 'standby' }],
      document: { consumers: [{ name: 'worker', arguments: { 'x-priority': 10 } }, standby], layout: pair },
      button: 'Send slowly, then in a rush',
      steps: [
        send('publisher', 'Slow A'),
        waitUntilIdle,
        send('publisher', 'Slow B'),
        waitUntilIdle,
        send('publisher', 'Rush A', 'Rush B'),
        waitUntilIdle,
      ],
      shows: [
        { that: 'handled', consumer: 'worker', exactly: ['Slow A', 'Slow B', 'Rush A'] },
        { that: 'handled', consumer: 'standby', exactly: ['Rush B'] },
      ],
      after: '`worker` did {{preferred}}. `standby` got only {{spare}}, which came while `worker` was busy.',
      values: {
        priority: { setting: 'arguments.x-priority', consumer: 'worker' },
        preferred: { measure: 'bodies', that: 'handled', consumer: 'worker' },
        spare: { measure: 'bodies', that: 'handled', consumer: 'standby' },
      },
    },
    {
      title: 'A single active consumer',
      text: prose`
        Workers side by side can finish jobs out of order. A queue with a single active consumer delivers to just one
        of them, however busy it is. Another takes over only when that one goes.

        <Job A> and <Job B> are sent. When they are done, <worker> crashes, and more jobs are sent.`,
      points: [{ queue: 'jobs' }, { consumer: 'standby' }],
      document: {
        queues: [{ name: 'jobs', arguments: { 'x-single-active-consumer': true } }],
        consumers: [standby],
        layout: pair,
      },
      button: 'Send, crash the worker, and send',
      steps: [
        send('publisher', 'Job A', 'Job B'),
        waitUntilIdle,
        { do: 'crash', consumer: 'worker' },
        send('publisher', 'Job C', 'Job D'),
        waitUntilIdle,
      ],
      shows: [
        { that: 'handled', consumer: 'worker', exactly: ['Job A', 'Job B'], in_order: true },
        { that: 'handled', consumer: 'standby', exactly: ['Job C', 'Job D'], in_order: true },
      ],
      after:
        '`Job B` waited for `worker`, though `standby` was idle. After the crash `standby` took over, and did {{later}}.',
      values: { later: { measure: 'bodies', that: 'handled', consumer: 'standby' } },
    },
  ],
  prediction: {
    question: prose`
      Back to the classic priority queue, but now <worker> has a prefetch of {{prefetch}}, which means no limit. <publisher>
      sends <Job A>, <Job B>, <Job C> and then <Urgent>. When is <Urgent> done?`,
    points: [{ queue: 'jobs' }, { consumer: 'worker' }],
    document: { consumers: [{ name: 'worker', prefetch: 0 }] },
    steps: [jobs, waitUntilIdle],
    options: [
      {
        text: 'First',
        when: [{ that: 'handled', exactly: ['Urgent', 'Job A', 'Job B', 'Job C'], in_order: true }],
      },
      {
        text: 'Right after `Job A`, as before',
        when: [{ that: 'handled', exactly: ['Job A', 'Urgent', 'Job B', 'Job C'], in_order: true }],
      },
      {
        text: 'Last',
        when: [{ that: 'handled', exactly: 'all', in_order: true }],
        explanation: prose`
          It was done last, after {{done}}. The broker passed on each job as it came, so the line formed inside the
          worker, where priorities mean nothing. A priority needs a backlog in the queue to overtake.`,
      },
    ],
    values: {
      prefetch: { setting: 'prefetch', consumer: 'worker' },
      done: { measure: 'age', that: 'handled', body: 'Urgent' },
    },
  },
  challenge: {
    goal: prose`
      <Urgent> comes behind a pile of routine jobs, with the priority {{priority}} and the key <urgent>. Have <worker>
      do it within {{limit}}, and all the others too, without making it faster.`,
    start: { queues: [{ name: 'jobs', arguments: {} }], consumers: [{ name: 'worker', prefetch: 0 }] },
    givens: [{ consumer: 'worker', may_change: [...wiringSettings, 'poll_ms'] }],
    trials: [
      {
        title: 'The urgent job overtakes the pile',
        steps: [send('publisher', ...backlog, urgent), { do: 'settle', ms: 25_000 }],
        checks: [
          { that: 'handled', consumer: 'worker', body: 'Urgent', age_ms: { max: 6000 } },
          { that: 'handled', consumer: 'worker', exactly: 'all' },
        ],
      },
    ],
    hint: 'The queue must know about priorities, and the pile must stay in the queue.',
    solution: { queues: [{ name: 'jobs', arguments: ranked }], consumers: [{ name: 'worker', prefetch: 1 }] },
    explanation: prose`
      With a maximum priority the queue sorts what is waiting, and with a prefetch of {{prefetch}} the jobs do wait
      there. A separate queue for urgent jobs, read by the same worker with a low prefetch, works too.`,
    values: {
      priority: { setting: 'trials.0.steps.0.messages.10.properties.priority' },
      limit: { setting: 'trials.0.checks.0.age_ms.max', as: 'duration' },
      prefetch: { setting: 'prefetch', consumer: 'worker', in_solution: true },
    },
  },
};
