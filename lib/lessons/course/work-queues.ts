import { examples } from '../examples';
import type { LessonInput } from '../format/schema';
import { prose, send, waitUntilIdle, wiringSettings } from './builders';

const workers = ['worker-1', 'worker-2'];
const prefetching = (prefetch: number): { consumers: { name: string; prefetch: number }[] } => ({
  consumers: workers.map((name) => ({ name, prefetch })),
});
const jobs = send('publisher', 'Hello.1', 'Hello..2', 'Hello...3', 'Hello.1', 'Hello..2');
const long = 'Long..........';
const short = ['Short A.', 'Short B.', 'Short C.', 'Short D.'];

export const workQueues: LessonInput = {
  'warren-lesson': 1,
  name: 'work-queues',
  title: 'Work queues',
  summary: 'Workers share a queue. Deal jobs out in turn, or give each to whoever is free.',
  document: { ...examples['work-queues'], description: '' },
  stages: [
    {
      title: 'Sharing the work',
      text: prose`
        When several consumers read one queue, each message goes to just one of them. That is how slow work is
        spread: to get through more, start another worker.

        These workers pretend to work for {{dot}} for each dot in a message's body. When a job is done, the worker
        sends the broker an ack, short for acknowledgement, and the broker forgets the message.`,
      points: [{ queue: 'work.hello' }, { consumer: 'worker-1' }, { consumer: 'worker-2' }],
      values: { dot: { setting: 'work_ms_per_dot', consumer: 'worker-1', as: 'duration' } },
    },
    {
      title: 'Round robin',
      text: prose`
        A consumer's prefetch is the most messages that it may hold without having acked them. Here it is
        {{prefetch}}, which means no limit. So the broker deals out every job the moment it arrives, to each worker
        in turn. This is called round robin.`,
      points: [{ consumer: 'worker-1' }, { consumer: 'worker-2' }],
      document: prefetching(0),
      button: 'Send the jobs',
      steps: [jobs, waitUntilIdle],
      shows: [
        { that: 'handled', consumer: 'worker-1', exactly: ['Hello.1', 'Hello...3', 'Hello..2'] },
        { that: 'handled', consumer: 'worker-2', exactly: ['Hello..2', 'Hello.1'] },
      ],
      after: prose`
        <worker-1> got {{first_jobs}}, and finished after {{first}}. <worker-2> got {{second_jobs}}, and finished
        after {{second}}. Then it stood idle, while a job was still waiting at the other worker.`,
      values: {
        prefetch: { setting: 'prefetch', consumer: 'worker-1' },
        first_jobs: { measure: 'bodies', that: 'handled', consumer: 'worker-1' },
        second_jobs: { measure: 'bodies', that: 'handled', consumer: 'worker-2' },
        first: { measure: 'time', that: 'handled', consumer: 'worker-1' },
        second: { measure: 'time', that: 'handled', consumer: 'worker-2' },
      },
    },
    {
      title: 'Fair dispatch',
      text: prose`
        Now each worker has a prefetch of {{prefetch}}: it gets no new job until it has acked its current one. The
        other jobs stay in the queue, for whoever is free first. This is called fair dispatch.`,
      points: [{ queue: 'work.hello' }],
      button: 'Send the same jobs',
      steps: [jobs, waitUntilIdle],
      shows: [
        { that: 'handled', consumer: 'worker-1', exactly: ['Hello.1', 'Hello...3'] },
        { that: 'handled', consumer: 'worker-2', exactly: ['Hello..2', 'Hello.1', 'Hello..2'] },
      ],
      after: prose`
        <worker-1> finished after {{first}}, and <worker-2> after {{second}}. Nobody was idle while a job was
        waiting. The broker still knows nothing of how long a job takes: it only counts acks.`,
      values: {
        prefetch: { setting: 'prefetch', consumer: 'worker-1' },
        first: { measure: 'time', that: 'handled', consumer: 'worker-1' },
        second: { measure: 'time', that: 'handled', consumer: 'worker-2' },
      },
    },
  ],
  prediction: {
    question: prose`
      The prefetch is {{prefetch}} again, so there is no limit. <publisher> sends <Slow.....>, <Quick A.> and
      <Quick B.> together, and the first goes to <worker-1>. Which worker gets the last of these jobs?`,
    points: [{ consumer: 'worker-1' }, { consumer: 'worker-2' }],
    document: prefetching(0),
    steps: [send('publisher', 'Slow.....', 'Quick A.', 'Quick B.'), waitUntilIdle],
    options: [
      {
        text: '`worker-2`, which is free first',
        when: [
          { that: 'handled', body: 'Quick B.', consumer: 'worker-2' },
          { that: 'handled', body: 'Quick B.', times: 1 },
        ],
      },
      {
        text: '`worker-1`, after the slow job',
        when: [{ that: 'handled', consumer: 'worker-1', exactly: ['Slow.....', 'Quick B.'], in_order: true }],
        explanation: prose`
          It was the turn of <worker-1>, so it got <Quick B.> at once and kept it behind the slow job. That was done
          after {{done}}, though <worker-2> was free after {{free}}. A worker cannot take a message that
          another holds.`,
      },
      { text: 'Both of them', when: [{ that: 'handled', body: 'Quick B.', times: 2 }] },
    ],
    values: {
      prefetch: { setting: 'prefetch', consumer: 'worker-1' },
      done: { measure: 'time', that: 'handled', body: 'Quick B.' },
      free: { measure: 'time', that: 'handled', consumer: 'worker-2' },
    },
  },
  challenge: {
    goal: prose`
      A long job is followed by several short ones. Have each short job done within {{limit}} of being sent, by
      <worker-1> and <worker-2> alone, and without making them faster. No job may be done more than once.`,
    start: prefetching(0),
    givens: workers.map((consumer) => ({
      consumer,
      may_change: [...wiringSettings, 'poll_ms', 'arguments'],
    })),
    trials: [
      {
        title: 'Short jobs do not wait behind a long one',
        steps: [send('publisher', long, ...short), { do: 'settle', ms: 20_000 }],
        checks: [
          { that: 'handled', consumer: workers, exactly: 'all' },
          { that: 'handled', body: short, times: { min: 0 }, age_ms: { max: 8000 } },
        ],
      },
    ],
    hint: 'A short job is late only if a busy worker holds it. Select each worker and look at its prefetch.',
    solution: prefetching(1),
    explanation: prose`
      With a prefetch of {{prefetch}}, the worker that has the long job gets nothing else, and the other one takes
      every short job from the queue. For jobs that are quick and alike, a higher prefetch is faster, since the
      worker need not wait for the next to come over the network.`,
    values: {
      limit: { setting: 'trials.0.checks.1.age_ms.max', as: 'duration' },
      prefetch: { setting: 'prefetch', consumer: 'worker-1', in_solution: true },
    },
  },
};
