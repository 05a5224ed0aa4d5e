import { NEWEST_RABBITMQ } from '@/lib/document/fields';
import { examples } from '../examples';
import type { LessonInput } from '../format/schema';
import { at, bind, prose, sendKeys, waitUntilIdle, wait } from './builders';

const levels = ['error', 'warning', 'info', 'debug'];

export const routing: LessonInput = {
  'warren-lesson': 1,
  name: 'routing',
  title: 'Routing',
  summary: 'A direct exchange picks queues by the exact routing key.',
  document: { ...examples.routing, description: '' },
  stages: [
    {
      title: 'Exact keys',
      text: prose`
        Not every consumer wants every message. On an exchange of the type direct, each binding has a key, and a
        message follows the bindings whose key is exactly its routing key.

        A queue can have several bindings. <queue-1> is bound with <orange> and <black>, and <queue-2> with <green>
        and <black>.`,
      points: [{ exchange: 'exchange.direct' }],
      button: 'Send orange, then green',
      steps: [sendKeys('publisher', 'orange'), wait(1500), sendKeys('publisher', 'green')],
      shows: [
        { that: 'queued', queue: 'queue-1', exactly: ['orange'] },
        { that: 'queued', queue: 'queue-2', exactly: ['green'] },
      ],
      after:
        '`orange` went only to `queue-1`, and `green` only to `queue-2`. The exchange never looks at the body.',
    },
    {
      title: 'A key that matches nothing',
      text: 'No binding has the key `purple`. None has `Orange` either, since capitals count.',
      points: [{ exchange: 'exchange.direct' }],
      view: 'events',
      button: 'Send purple and Orange',
      steps: [sendKeys('publisher', 'purple', 'Orange')],
      shows: [{ that: 'unroutable', exactly: 'all' }],
      after: prose`
        Both were unroutable, so the exchange dropped them, and <publisher> got no error. Later lessons show how to
        be told of such messages, and how to catch them.`,
    },
  ],
  prediction: {
    question: 'Both queues are bound with `black`. Where does a message with that key go?',
    points: [{ queue: 'queue-1' }, { queue: 'queue-2' }],
    steps: [sendKeys('publisher', 'black')],
    options: [
      { text: 'To one of them: they take turns', when: [{ that: 'queued', times: 1 }] },
      {
        text: 'To both',
        when: [
          { that: 'queued', queue: 'queue-1' },
          { that: 'queued', queue: 'queue-2' },
        ],
        explanation: prose`
          Every binding that matches is followed, so the exchange made {{copies}} copies. Queues never compete for a
          message. Only the consumers of one queue do.`,
      },
      { text: 'To neither: a key may be bound only once', when: [{ that: 'queued', times: 0 }] },
    ],
    values: { copies: { measure: 'count', that: 'queued' } },
  },
  challenge: {
    goal: prose`
      <app> logs with the keys <error>, <warning>, <info> and <debug>. Make <pager> get only errors, and <log-file>
      get everything but <debug>.`,
    start: {
      warren: 1,
      rabbitmq: NEWEST_RABBITMQ,
      title: 'Routing logs',
      exchanges: [{ name: 'logs', type: 'direct' }],
      queues: [{ name: 'urgent' }, { name: 'to-file' }],
      bindings: bind('logs', 'to-file', 'info'),
      producers: [{ name: 'app', exchange: 'logs', routing_key: 'error', keys: levels, body: 'Line {{n}}' }],
      consumers: [
        { name: 'pager', queue: 'urgent' },
        { name: 'log-file', queue: 'to-file' },
      ],
      layout: [
        at('producer', 'app', 0, 100),
        at('exchange', 'logs', 250, 118),
        at('queue', 'urgent', 560, 0),
        at('queue', 'to-file', 560, 200),
        at('consumer', 'pager', 800, 0),
        at('consumer', 'log-file', 800, 200),
      ],
    },
    trials: [
      {
        title: 'Each level goes where it should',
        steps: [sendKeys('app', ...levels), waitUntilIdle],
        checks: [
          { that: 'received', consumer: 'pager', exactly: ['error'] },
          { that: 'received', consumer: 'log-file', exactly: ['error', 'warning', 'info'] },
        ],
      },
    ],
    hint: 'A binding has just one key. Draw from `logs` to a queue for each key that it needs, and select the link to edit its keys.',
    solution: {
      bindings: [...bind('logs', 'urgent', 'error'), ...bind('logs', 'to-file', 'error', 'warning')],
    },
    explanation: prose`
      <error> is bound to both queues, so each gets a copy. <to-file> has a binding for each level that it wants.
      Nothing is bound with <debug>, so those lines are dropped.`,
  },
};
