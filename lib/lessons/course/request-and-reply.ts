import { NEWEST_RABBITMQ } from '@/lib/document/fields';
import type { LessonInput } from '../format/schema';
import { at, prose, send, waitUntilIdle, wait, wiringSettings } from './builders';

const client = {
  exchange: '',
  routing_key: 'requests',
  body: 'Question {{n}}',
  request: { reply_queue: 'replies' },
};

export const requestAndReply: LessonInput = {
  'warren-lesson': 1,
  name: 'request-and-reply',
  title: 'Request and reply',
  summary: 'Ask a question through a queue, and match the answer to it.',
  document: {
    warren: 1,
    rabbitmq: NEWEST_RABBITMQ,
    title: 'Request and reply',
    queues: [{ name: 'requests' }, { name: 'replies' }],
    producers: [{ name: 'client', ...client }],
    consumers: [
      {
        name: 'server',
        queue: 'requests',
        mode: 'worker',
        prefetch: 1,
        work_ms: 500,
        work_ms_per_dot: 1000,
        rules: [{ outcome: 'reply', body: 'Answer to {{body}}' }],
      },
    ],
    layout: [
      at('producer', 'client', 0, 0),
      at('queue', 'requests', 330, 0),
      at('consumer', 'server', 640, 0),
      at('queue', 'replies', 330, 230),
    ],
  },
  stages: [
    {
      title: 'A return address',
      text: prose`
        Messages go one way, so an answer is another message. <client> puts the name of a queue that it reads in the
        request's property <reply_to>. <server> does the work, and publishes its answer to the default exchange, with
        that name as the key.`,
      points: [{ producer: 'client' }, { queue: 'replies' }],
      button: 'Ask',
      steps: [send('client', 'Question'), waitUntilIdle],
      shows: [
        { that: 'queued', queue: 'replies', times: 1 },
        { that: 'answered', exactly: 'all' },
      ],
      after:
        'The answer came back through `replies` after {{answered}}. `server` knows nothing of its clients but what each request tells it.',
      values: { answered: { measure: 'age', that: 'answered' } },
    },
    {
      title: 'Which answer is which?',
      text: prose`
        Answers need not come in the order of the questions. Now <server> has {{instances}} instances, and the first
        question is the harder one. So <client> gives each request a <correlation_id>, and <server> copies it onto
        the answer.`,
      points: [{ consumer: 'server' }],
      document: { consumers: [{ name: 'server', instances: 2 }] },
      button: 'Ask a hard and an easy question',
      steps: [send('client', 'Hard..', 'Easy'), waitUntilIdle],
      shows: [{ that: 'answered', exactly: ['Easy', 'Hard..'], in_order: true }],
      after: prose`
        The first answer to arrive had the id {{easy}}, so <client> knew that it belonged to <Easy>. The answer to
        <Hard..> came later, with {{hard}}. The broker only carries these ids: the matching is up to the client.`,
      values: {
        instances: { setting: 'instances', consumer: 'server' },
        easy: { measure: 'correlation_id', that: 'answered', body: 'Easy' },
        hard: { measure: 'correlation_id', that: 'answered', body: 'Hard..' },
      },
    },
    {
      title: 'Direct reply-to',
      text: prose`
        A client can do without a reply queue. It consumes from the special name <amq.rabbitmq.reply-to>, and gives
        that as its <reply_to>. The broker then passes the answer straight to the client's channel.`,
      points: [{ producer: 'client' }],
      document: { remove: [{ queue: 'replies' }], producers: [{ name: 'client', request: {} }] },
      button: 'Ask',
      steps: [send('client', 'Question'), waitUntilIdle],
      shows: [
        { that: 'answered', exactly: 'all' },
        { that: 'queued', times: 1 },
      ],
      after:
        'The answer came after {{answered}}, through no queue. So it is stored nowhere: if the client has gone by then, the answer is lost.',
      values: { answered: { measure: 'age', that: 'answered' } },
    },
  ],
  prediction: {
    question: prose`
      <client> waits {{timeout}} for an answer and then gives up: a time-out. <server> is down when the question is
      sent, and comes back after {{down}}. What happens then?`,
    points: [{ producer: 'client' }, { consumer: 'server' }],
    document: { producers: [{ name: 'client', request: { reply_queue: 'replies', timeout_ms: 2000 } }] },
    steps: [
      { do: 'crash', consumer: 'server' },
      send('client', 'Question'),
      wait(4000),
      { do: 'start', consumer: 'server' },
      waitUntilIdle,
    ],
    options: [
      { text: 'Nothing: the time-out withdrew the request', when: [{ that: 'handled', times: 0 }] },
      { text: '`server` answers, and `client` takes the answer', when: [{ that: 'answered' }] },
      {
        text: '`server` does the work, but nobody is waiting for it',
        when: [{ that: 'timed-out' }, { that: 'handled' }, { that: 'stray' }],
        explanation: prose`
          <client> gave up after {{gave_up}}, but the broker knows nothing of that. The request stayed in the queue,
          and its answer came after {{late}}, as a stray reply. So a time-out does not mean that the work was not
          done. An expiration on the request keeps a stale one from being delivered.`,
      },
    ],
    values: {
      timeout: { setting: 'request.timeout_ms', producer: 'client', as: 'duration' },
      down: { setting: 'steps.2.ms', as: 'duration' },
      gave_up: { measure: 'age', that: 'timed-out' },
      late: { measure: 'age', that: 'stray' },
    },
  },
  challenge: {
    goal: 'Since `other-client` was added, requests time out, though `server` answers them all. Make both clients get the answers to all their own questions.',
    start: {
      producers: [{ name: 'other-client', ...client }],
      layout: [at('producer', 'other-client', -40, 260)],
    },
    givens: [{ consumer: 'server', may_change: [...wiringSettings, 'instances'] }],
    trials: [
      {
        title: 'Each client gets its own answers',
        steps: [
          send('client', 'Question A', 'Question B'),
          send('other-client', 'Question C', 'Question D'),
          waitUntilIdle,
        ],
        checks: [
          {
            that: 'answered',
            producer: 'client',
            exactly: ['Question A', 'Question B'],
          },
          { that: 'answered', producer: 'other-client', exactly: ['Question C', 'Question D'] },
        ],
      },
    ],
    hint: 'Both clients read `replies`. Remember what a queue does with its messages when it has several consumers.',
    solution: {
      queues: [{ name: 'other-replies' }],
      producers: [{ name: 'other-client', request: { reply_queue: 'other-replies' } }],
      layout: [at('queue', 'other-replies', 330, 420)],
    },
    explanation: prose`
      A shared reply queue deals the answers out in turn, whatever their <correlation_id>, so some reach the wrong
      client. Each client needs a return address of its own: its own queue, as here, or direct reply-to.`,
  },
};
