import { NEWEST_RABBITMQ } from '@/lib/document/fields';
import type { LessonInput } from '../format/schema';
import { at, bind, prose, send, waitUntilIdle, wait } from './builders';

const transfer = send('bank', 'Debit', 'Credit');
const brokenTransfer = send('bank', 'Debit', { exchange: 'missing', body: 'Credit' });
const timedProducers = [
  { name: 'commit-each', safety: 'transaction', batch_size: 1 },
  { name: 'commit-batch', safety: 'transaction', batch_size: 50 },
  { name: 'confirm-each', safety: 'confirm-each' },
  { name: 'confirm-async', safety: 'confirm-async' },
];

export const transactions: LessonInput = {
  'warren-lesson': 1,
  name: 'transactions',
  title: 'Transactions',
  summary: 'Hold messages back until a commit, or take them back. And what that costs beside confirms.',
  document: {
    warren: 1,
    rabbitmq: NEWEST_RABBITMQ,
    title: 'Transactions',
    exchanges: [{ name: 'accounts', type: 'direct' }],
    queues: [{ name: 'entries' }],
    bindings: bind('accounts', 'entries', 'entry'),
    producers: [
      {
        name: 'bank',
        exchange: 'accounts',
        routing_key: 'entry',
        body: ['Debit', 'Credit'],
        safety: 'transaction',
        auto_commit: false,
      },
    ],
    consumers: [{ name: 'ledger', queue: 'entries' }],
    layout: [
      at('producer', 'bank', 0, 0),
      at('exchange', 'accounts', 260, 18),
      at('queue', 'entries', 520, 0),
      at('consumer', 'ledger', 770, 0),
    ],
  },
  stages: [
    {
      title: 'Commit',
      text: prose`
        A transfer is a debit and a credit, and one without the other is wrong. So <bank> publishes in a transaction:
        the broker holds its messages back until it commits.`,
      points: [{ producer: 'bank' }],
      button: 'Send, wait, and commit',
      steps: [transfer, wait(3000), { do: 'commit', producer: 'bank' }],
      shows: [{ that: 'received', exactly: ['Debit', 'Credit'], in_order: true, age_ms: { min: 2900 } }],
      after:
        'Neither message entered the queue until the commit, {{held}} after they were sent. Then both did.',
      values: { held: { measure: 'age', that: 'queued' } },
    },
    {
      title: 'Roll back',
      text: 'Until it commits, the producer can change its mind. A rollback discards all that it has sent since the last commit.',
      points: [{ producer: 'bank' }],
      button: 'Send, wait, and roll back',
      steps: [transfer, wait(2000), { do: 'rollback', producer: 'bank' }],
      shows: [
        { that: 'rolled-back', exactly: 'all' },
        { that: 'queued', times: 0 },
      ],
      after: prose`
        <ledger> never knew of them. This transaction is the broker's alone: it does not cover your database, and it
        does not make a consumer handle the messages together.`,
    },
    {
      title: 'What it costs',
      text: prose`
        A commit makes the producer wait for the broker. Each of these producers sends {{count}} persistent messages,
        which the broker writes to disk. <commit-each> commits after every message, and <commit-batch> after every
        {{batch}}. The others use confirms, which cannot be mixed with transactions on one channel.`,
      points: timedProducers.map(({ name }) => ({ producer: name })),
      document: {
        remove: [{ producer: 'bank' }, { consumer: 'ledger' }],
        producers: timedProducers.map((producer) => ({
          ...producer,
          exchange: 'accounts',
          routing_key: 'entry',
          body: 'Entry {{n}}',
          properties: { delivery_mode: 2 },
        })),
        layout: [
          ...timedProducers.map(({ name }, index) =>
            at('producer', name, index < 2 ? 0 : 700, (index % 2) * 250),
          ),
          at('exchange', 'accounts', 385, 130),
          at('queue', 'entries', 355, 380),
        ],
      },
      button: 'Time them',
      steps: timedProducers.map(({ name }) => ({ do: 'send', producer: name, count: 100 })),
      shows: [{ that: 'committed', or: { that: 'confirmed' }, exactly: 'all' }],
      after: prose`
        With transactions, <commit-each> took {{commit_each_ms}} with {{commit_each_waits}}, and <commit-batch> took
        {{commit_batch_ms}} with {{commit_batch_waits}}.

        With confirms, <confirm-each> took {{confirm_each_ms}} with {{confirm_each_waits}}, and <confirm-async> took
        {{confirm_async_ms}} with {{confirm_async_waits}}.

        The waiting is what costs. A transaction must stop for every commit, while confirms can come in as the
        producer goes on. If you only need to know that messages arrived, use confirms.`,
      after_on_builtin: prose`
        With transactions, <commit-each> had {{commit_each_waits}} for the broker, and <commit-batch> had
        {{commit_batch_waits}}. With confirms, <confirm-each> had {{confirm_each_waits}}, and <confirm-async> had
        {{confirm_async_waits}}.

        The waiting is what costs. A transaction must stop for every commit, while confirms can come in as the
        producer goes on. The built-in broker has no network and no disk, so there a wait takes no time. Run this on
        RabbitMQ to compare the times.`,
      values: {
        count: { setting: 'steps.0.count' },
        batch: { setting: 'batch_size', producer: 'commit-batch' },
        ...Object.fromEntries(
          timedProducers.flatMap(({ name }) =>
            (['ms', 'waits'] as const).map((timed) => [
              `${name.replace('-', '_')}_${timed}`,
              { timed, producer: name },
            ]),
          ),
        ),
      },
    },
  ],
  prediction: {
    question:
      '`bank` sends `Debit`, and loses its connection before it can commit. It connects again, sends `Credit`, and commits. What does `ledger` get?',
    points: [{ producer: 'bank' }],
    view: 'connections',
    steps: [
      send('bank', 'Debit'),
      wait(1000),
      { do: 'cut', producer: 'bank' },
      waitUntilIdle,
      send('bank', 'Credit'),
      { do: 'commit', producer: 'bank' },
    ],
    options: [
      { text: 'Both', when: [{ that: 'received', exactly: ['Debit', 'Credit'] }] },
      {
        text: 'Only `Credit`',
        when: [{ that: 'received', exactly: ['Credit'] }],
        explanation: prose`
          A transaction belongs to its channel. When the connection went, the broker rolled back {{undone}}, and the
          new channel began a new transaction. After a failure, a producer must send the whole transfer again, and
          not just carry on as this one did.`,
      },
      { text: 'Only `Debit`', when: [{ that: 'received', exactly: ['Debit'] }] },
      { text: 'Nothing', when: [{ that: 'received', times: 0 }] },
    ],
    values: { undone: { measure: 'bodies', that: 'rolled-back' } },
  },
  challenge: {
    goal: prose`
      <bank> sends each transfer as <Debit> and then <Credit>. Now and then the credit names an exchange that does not
      exist, and is refused. Make <ledger> get both entries of a sound transfer, and neither of a broken one. Nobody
      will commit by hand.`,
    start: { producers: [{ name: 'bank', safety: 'confirm-each', auto_commit: true }] },
    trials: [
      {
        title: 'A sound transfer arrives whole',
        steps: [transfer, waitUntilIdle],
        checks: [{ that: 'received', consumer: 'ledger', exactly: 'all' }],
      },
      {
        title: 'A broken transfer leaves no trace',
        steps: [brokenTransfer, waitUntilIdle],
        checks: [{ that: 'received', consumer: 'ledger', exactly: [] }],
      },
    ],
    hint: 'A confirm reports on a message, but cannot take it back. Change the safety of `bank`, so that both entries fall in one commit.',
    solution: { producers: [{ name: 'bank', safety: 'transaction', batch_size: 2 }] },
    explanation: prose`
      <bank> commits after {{batch}} messages. The refusal closes its channel before that commit, so the debit is
      rolled back. Do not count on more than that: if a queue is full, or fails, RabbitMQ may keep only some of a
      commit's messages. Where it can be done, sending the transfer as a single message is safer still.`,
    values: { batch: { setting: 'batch_size', producer: 'bank', in_solution: true } },
  },
};
