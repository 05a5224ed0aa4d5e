import { NEWEST_RABBITMQ } from '@/lib/document/fields';
import type { LessonInput } from '../format/schema';
import { at, bind, deadLettersTo, prose, send, waitUntilIdle, wait } from './builders';

const jobs = (letters: string): string[] => [...letters].map((letter) => `Job ${letter}`);

const credit = { setting: 'credit', consumer: 'receiver' };

const withFailed = {
  queues: [{ name: 'jobs', arguments: deadLettersTo('failed') }, { name: 'failed' }],
  layout: [at('queue', 'failed', 530, 280)],
};

const placeOfLegacy = at('consumer', 'legacy', 820, 280);

export const amqp10: LessonInput = {
  'warren-lesson': 1,
  name: 'amqp-1-0',
  title: 'AMQP 1.0',
  summary: 'Another protocol for the same queues, with addresses, link credit and outcomes.',
  document: {
    warren: 1,
    rabbitmq: NEWEST_RABBITMQ,
    title: 'AMQP 1.0',
    exchanges: [{ name: 'work', type: 'direct' }],
    queues: [{ name: 'jobs' }],
    bindings: bind('work', 'jobs', 'job'),
    producers: [{ name: 'sender', protocol: '1.0', exchange: 'work', routing_key: 'job', body: 'Job {{n}}' }],
    consumers: [{ name: 'receiver', protocol: '1.0', queue: 'jobs', mode: 'by-hand' }],
    layout: [
      at('producer', 'sender', 0, 0),
      at('exchange', 'work', 270, 18),
      at('queue', 'jobs', 530, 0),
      at('consumer', 'receiver', 820, 0),
    ],
  },
  stages: [
    {
      title: 'Links and addresses',
      text: prose`
        The other lessons use AMQP 0-9-1. AMQP 1.0 is a different protocol, which knows nothing of exchanges. A client
        attaches a link to an address, and RabbitMQ reads the exchange or the queue out of that.

        The target address of <sender> is </exchanges/work/job>: an exchange and a routing key. The source address of
        <receiver> is </queues/jobs>. That is how RabbitMQ 4 writes them.`,
      version_note: prose`
        RabbitMQ 3 needs a plugin, which writes them </exchange/work/job> and </amq/queue/jobs>. 4.0 to 4.2 accept
        those older addresses too, and 4.3 denies them by default.`,
      points: [{ producer: 'sender' }, { consumer: 'receiver' }],
      button: 'Send a job',
      steps: [send('sender', 'Job A'), waitUntilIdle],
      shows: [
        { that: 'confirmed', producer: 'sender', outcome: 'accepted', exactly: 'all' },
        { that: 'received', consumer: 'receiver', exactly: 'all' },
      ],
      after: prose`
        <Job A> was routed as usual, and the broker answered <sender> with the outcome <accepted>, in place of a confirm.

        RabbitMQ 4 answers <released> if a message reaches no queue, and <rejected> if a full
        queue refuses it. The plugin of RabbitMQ 3.10 says <accepted> to the first, and drops the connection over the second.`,
    },
    {
      title: 'Link credit',
      text: prose`
        The broker sends nothing until a receiver grants it link credit, and each delivery uses one up. How much to
        grant is the client's choice. Warren's receivers start with {{credit}} by default, and grant one more for each
        message that they settle, so it works like a prefetch.

        <receiver> settles nothing until you tell it to.`,
      points: [{ queue: 'jobs' }, { consumer: 'receiver' }],
      button: 'Send more than its credit',
      steps: [{ do: 'send', producer: 'sender', count: 110 }, waitUntilIdle],
      shows: [
        { that: 'received', consumer: 'receiver', times: 100 },
        { that: 'waiting', queue: 'jobs', times: 10 },
      ],
      after: prose`
        <receiver> holds {{held}} jobs and has used up its credit, so {{waiting}} wait in <jobs>. Accept one on <receiver>,
        and the next arrives.`,
      values: {
        credit,
        held: { measure: 'count', that: 'received' },
        waiting: { measure: 'count', that: 'waiting' },
      },
    },
    {
      title: 'Pause and resume',
      text: prose`
        A receiver can take its credit back. That pauses it: the link stays attached, and it keeps the messages that it
        holds. Detaching the link would give them back to the queue.

        <receiver> gets <Job A> and pauses. <Job B> is sent, and {{pause}} later <receiver> grants credit again.`,
      points: [{ consumer: 'receiver' }],
      button: 'Pause, send and resume',
      steps: [
        send('sender', 'Job A'),
        waitUntilIdle,
        { do: 'pause', consumer: 'receiver' },
        send('sender', 'Job B'),
        wait(3000),
        { do: 'resume', consumer: 'receiver' },
        waitUntilIdle,
      ],
      shows: [
        { that: 'received', consumer: 'receiver', exactly: 'all' },
        { that: 'received', body: 'Job B', age_ms: { min: 2900 } },
        { that: 'requeued', times: 0 },
      ],
      after:
        '`Job B` waited in `jobs` for {{waited}}. `Job A` stayed with `receiver` all along, and was not sent again.',
      values: {
        pause: { setting: 'steps.4.ms', as: 'duration' },
        waited: { measure: 'age', that: 'received', body: 'Job B' },
      },
    },
    {
      title: 'Outcomes',
      text: prose`
        A receiver settles each message with an outcome. <accepted> is an ack. <rejected> says that the message is
        no good, and makes it a dead letter. <released> gives it back, like a reject with requeue.

        The last, <modified>, can give it back as a failed try, or say that it cannot be delivered here, which makes it
        a dead letter.`,
      version_note: prose`
        The plugin of RabbitMQ 3.10 does not have <modified>. From 4.3, <released> does not count towards a quorum
        queue's delivery limit, so give back a job that failed as <modified>.`,
      document: withFailed,
      points: [{ consumer: 'receiver' }, { queue: 'failed' }],
      button: 'Accept, reject and release',
      steps: [
        send('sender', ...jobs('ABC')),
        wait(1000),
        { do: 'ack', consumer: 'receiver', body: 'Job A' },
        wait(1000),
        { do: 'reject', consumer: 'receiver', body: 'Job B' },
        wait(1000),
        { do: 'reject', consumer: 'receiver', body: 'Job C', requeue: true },
        waitUntilIdle,
      ],
      shows: [
        { that: 'acked', outcome: 'accepted', exactly: ['Job A'] },
        { that: 'rejected', outcome: 'rejected', exactly: ['Job B'] },
        { that: 'waiting', queue: 'failed', exactly: ['Job B'] },
        { that: 'requeued', outcome: 'released', exactly: ['Job C'] },
        { that: 'redelivered', consumer: 'receiver', exactly: ['Job C'] },
      ],
      after: prose`
        <Job A> was accepted, and is gone. <Job B> was rejected, and went to <failed> as a dead letter. <Job C> was
        released, and came straight back, since <receiver> still had credit.`,
    },
  ],
  prediction: {
    question: prose`
      <legacy> speaks AMQP 0-9-1, and reads <jobs> with a prefetch of {{prefetch}}. <receiver> now has a credit of
      {{credit}}. Neither settles anything. <sender> sends {{count}} jobs over AMQP 1.0. Who gets them?`,
    document: {
      consumers: [
        { name: 'receiver', credit: 3 },
        { name: 'legacy', queue: 'jobs', mode: 'by-hand', prefetch: 2 },
      ],
      layout: [placeOfLegacy],
    },
    points: [{ consumer: 'receiver' }, { consumer: 'legacy' }],
    steps: [{ do: 'send', producer: 'sender', count: 6 }, waitUntilIdle],
    options: [
      {
        text: 'Only `receiver`, which speaks their protocol',
        when: [{ that: 'received', consumer: 'legacy', times: 0 }],
      },
      { text: 'Each gets its own copy of the first jobs', when: [{ that: 'received', nth: 2 }] },
      {
        text: 'They share the jobs, each up to its own limit',
        when: [
          { that: 'received', consumer: 'receiver', times: 3 },
          { that: 'received', consumer: 'legacy', times: 2 },
          { that: 'received', nth: 2, times: 0 },
        ],
        explanation: prose`
          A queue has no protocol. It deals to whoever has room, and the broker converts each message as needed.
          <receiver> got {{received}}, <legacy> got {{consumed}}, and {{left}} is waiting.

          The plugin of RabbitMQ 3.10 converts less: by default, it leaves headers behind.`,
      },
    ],
    values: {
      credit,
      prefetch: { setting: 'prefetch', consumer: 'legacy' },
      count: { setting: 'steps.0.count' },
      received: { measure: 'count', that: 'received', consumer: 'receiver' },
      consumed: { measure: 'count', that: 'received', consumer: 'legacy' },
      left: { measure: 'bodies', that: 'waiting' },
    },
  },
  challenge: {
    goal: prose`
      <receiver> takes {{slow}} over a job, and <legacy> only {{quick}}. Yet <receiver> grabs most of a burst. Have a
      burst done within {{limit}}, with both at work.

      Also, a job with <bad> in its body keeps coming back to <receiver>. It must try such a job only once, and the job
      must end in <failed>.`,
    start: {
      queues: withFailed.queues,
      producers: [{ name: 'sender', body: ['Job {{n}}', 'Job {{n}}', 'bad job {{n}}'] }],
      consumers: [
        {
          name: 'receiver',
          mode: 'worker',
          work_ms: 1500,
          rules: [{ when: { body_contains: 'bad' }, outcome: 'requeue' }],
        },
        {
          name: 'legacy',
          queue: 'jobs',
          mode: 'worker',
          prefetch: 1,
          work_ms: 200,
          rules: [{ when: { body_contains: 'bad' }, outcome: 'reject' }],
        },
      ],
      layout: [...withFailed.layout, placeOfLegacy],
    },
    givens: [{ consumer: 'receiver', may_change: ['credit', 'prefetch', 'rules'] }, { consumer: 'legacy' }],
    trials: [
      {
        title: 'A burst is shared, and done in time',
        steps: [send('sender', ...jobs('ABCDEFG')), waitUntilIdle],
        checks: [
          {
            that: 'handled',
            consumer: ['receiver', 'legacy'],
            exactly: 'all',
            age_ms: { max: 2500 },
            grace_ms: 4000,
          },
          { that: 'handled', consumer: 'receiver', why: 'Both must be at work.' },
        ],
      },
      {
        title: 'With legacy away, a bad job is tried once and kept',
        steps: [
          { do: 'cancel', consumer: 'legacy' },
          send('sender', 'bad address', 'Job A', 'Very bad date'),
          { do: 'settle', ms: 9000 },
        ],
        checks: [
          { that: 'received', consumer: 'receiver', exactly: 'all' },
          { that: 'waiting', queue: 'failed', exactly: ['bad address', 'Very bad date'] },
          { that: 'handled', consumer: 'receiver', body: 'Job A' },
        ],
      },
    ],
    hint: 'Both faults are in `receiver`. How much link credit does it grant? And its rule settles a bad job as `released`, which gives it back.',
    solution: {
      consumers: [
        { name: 'receiver', credit: 1, rules: [{ when: { body_contains: 'bad' }, outcome: 'reject' }] },
      ],
    },
    explanation: prose`
      With a credit of {{credit}}, <receiver> takes a job only when it is free, and the rest wait in the queue for
      <legacy>. <released> asks for another try, which a bad job will fail too. <rejected> makes it a dead letter, and
      <jobs> sends those to <failed>.`,
    values: {
      slow: { setting: 'work_ms', consumer: 'receiver', as: 'duration' },
      quick: { setting: 'work_ms', consumer: 'legacy', as: 'duration' },
      limit: { setting: 'trials.0.checks.0.age_ms.max', as: 'duration' },
      credit: { ...credit, in_solution: true },
    },
  },
};
