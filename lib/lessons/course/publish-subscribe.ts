import { examples } from '../examples';
import type { LessonInput } from '../format/schema';
import { at, bind, prose, send, waitUntilIdle, wait } from './builders';

export const publishSubscribe: LessonInput = {
  'warren-lesson': 1,
  name: 'publish-subscribe',
  title: 'Publish/subscribe',
  summary: 'A fanout exchange gives every queue a copy. A late subscriber misses what came before.',
  document: { ...examples['publish-subscribe'], description: '' },
  stages: [
    {
      title: 'A copy for everyone',
      text: prose`
        Consumers of one queue share its messages. For each to get every message, each needs a queue of its own.

        So <publisher> sends to an exchange of the type fanout. A link from an exchange to a queue is called a
        binding, and a fanout exchange puts a copy in every queue that is bound to it. It ignores the routing key.`,
      points: [{ exchange: 'exchange.fanout' }],
      button: 'Send the news',
      steps: [send('publisher', 'News')],
      shows: [
        { that: 'sent', times: 1 },
        { that: 'received', consumer: 'subscriber-1', exactly: ['News'] },
        { that: 'received', consumer: 'subscriber-2', exactly: ['News'] },
      ],
      after: prose`
        <publisher> sent {{sent}} message, and the exchange made {{copies}} copies. The producer does not know who
        is listening, so a subscriber can be added without touching it.`,
      values: { sent: { measure: 'count', that: 'sent' }, copies: { measure: 'count', that: 'queued' } },
    },
    {
      title: 'Queues that come and go',
      text: prose`
        These queues are anonymous: the broker makes up their names, and <inbox-1> and <inbox-2> are only labels on
        the drawing. They are also exclusive, so only their subscriber's connection can read them, and auto-delete,
        so they are deleted when it stops.`,
      points: [{ queue: 'inbox-1' }, { queue: 'inbox-2' }],
      button: 'Stop a subscriber, then send',
      steps: [{ do: 'cancel', consumer: 'subscriber-2' }, wait(1000), send('publisher', 'News')],
      shows: [
        { that: 'queued', queue: 'inbox-2', times: 0 },
        { that: 'received', consumer: 'subscriber-1', exactly: ['News'] },
      ],
      after: '`inbox-2` went with its subscriber, and so did its binding. Only `subscriber-1` got the news.',
    },
  ],
  prediction: {
    question: prose`
      <subscriber-2> leaves, and <publisher> sends <Early>. Then <subscriber-2> comes back with a new queue, and
      <publisher> sends <Late>. What does <subscriber-2> get?`,
    points: [{ consumer: 'subscriber-2' }],
    steps: [
      { do: 'cancel', consumer: 'subscriber-2' },
      wait(1000),
      send('publisher', 'Early'),
      wait(2000),
      { do: 'redeclare', queue: 'inbox-2' },
      { do: 'start', consumer: 'subscriber-2' },
      send('publisher', 'Late'),
    ],
    options: [
      {
        text: '`Early` and `Late`',
        when: [{ that: 'received', consumer: 'subscriber-2', exactly: ['Early', 'Late'] }],
      },
      {
        text: 'Only `Late`',
        when: [{ that: 'received', consumer: 'subscriber-2', exactly: ['Late'] }],
        explanation: prose`
          An exchange stores nothing. It copies a message to the queues that are bound at that moment, and when
          <Early> came, <subscriber-2> had none. <subscriber-1> was there all along, and got {{other}}.`,
      },
      { text: 'Nothing', when: [{ that: 'received', consumer: 'subscriber-2', times: 0 }] },
    ],
    values: { other: { measure: 'bodies', that: 'received', consumer: 'subscriber-1' } },
  },
  challenge: {
    goal: prose`
      Make <archive> get all the news, also what is sent while it is stopped. <subscriber-1> and <subscriber-2>
      must still get all of it too.`,
    start: { consumers: [{ name: 'archive' }], layout: [at('consumer', 'archive', 800, 400)] },
    trials: [
      {
        title: 'Everybody gets all the news',
        steps: [send('publisher', 'Morning news', 'Evening news'), waitUntilIdle],
        checks: ['archive', 'subscriber-1', 'subscriber-2'].map((consumer) => ({
          that: 'received',
          consumer,
          exactly: 'all',
        })),
      },
      {
        title: 'The archive catches up after a stop',
        steps: [
          { do: 'cancel', consumer: 'archive' },
          wait(1000),
          send('publisher', 'Night news'),
          { do: 'start', consumer: 'archive' },
          waitUntilIdle,
        ],
        checks: [{ that: 'received', consumer: 'archive', exactly: 'all' }],
      },
    ],
    hint: '`archive` needs a queue of its own, bound to the exchange, and one that stays when its consumer stops.',
    solution: {
      queues: [{ name: 'all-news' }],
      bindings: bind('exchange.fanout', 'all-news'),
      consumers: [{ name: 'archive', queue: 'all-news' }],
      layout: [at('queue', 'all-news', 560, 400)],
    },
    explanation: prose`
      <all-news> is an ordinary queue with a name. It stays bound while <archive> is away, and collects its copies.
      Use a temporary queue for a listener that cares only about now, and a lasting one for a listener that must
      miss nothing.`,
  },
};
