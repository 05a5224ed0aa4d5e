import { NEWEST_RABBITMQ } from '@/lib/document/fields';
import type { LessonInput } from '../format/schema';
import { at, prose, send, waitUntilIdle, wiringSettings } from './builders';

const sale = [
  { do: 'repeat', producer: 'shop' },
  { do: 'settle', ms: 60_000 },
] satisfies LessonInput['prediction']['steps'];
const limit = { setting: 'arguments.x-max-length', queue: 'orders' };

export const flashSale: LessonInput = {
  'warren-lesson': 1,
  name: 'flash-sale',
  title: 'Flash sale',
  summary:
    'A queue soaks up a burst that the back end could not take, and a length limit keeps the wait short.',
  document: {
    warren: 1,
    rabbitmq: NEWEST_RABBITMQ,
    title: 'Flash sale',
    queues: [{ name: 'orders' }],
    producers: [
      {
        name: 'shop',
        exchange: '',
        routing_key: 'orders',
        body: 'Order {{n}}',
        rate: 5000,
        burst: 50,
        count: 5000,
      },
    ],
    consumers: [
      { name: 'back-end', queue: 'orders', mode: 'worker', instances: 10, prefetch: 5, work_ms: 10 },
    ],
    layout: [at('producer', 'shop', 0, 0), at('queue', 'orders', 330, 0), at('consumer', 'back-end', 620, 0)],
  },
  stages: [
    {
      title: 'The rush',
      text: prose`
        The sale opens, and <shop> sends {{count}} orders at {{rate}} a second. <back-end> has {{instances}}
        instances that each need {{work}} for an order, which is far too slow for that.

        Its prefetch lets it take only what it can handle, and the rest waits in <orders>. Watch that backlog on the
        chart.`,
      points: [{ queue: 'orders' }],
      view: 'charts',
      button: 'Open the sale',
      steps: sale,
      shows: [{ that: 'handled', exactly: 'all' }],
      after: prose`
        The backlog rose to {{peak}} orders. <back-end> worked through them at {{pace}} a second, and none was lost.
        But the unluckiest customer waited {{longest}}. A queue spreads a peak out. It cannot help if orders keep
        coming faster than they are done.`,
      values: {
        count: { setting: 'count', producer: 'shop' },
        rate: { setting: 'rate', producer: 'shop' },
        instances: { setting: 'instances', consumer: 'back-end' },
        work: { setting: 'work_ms', consumer: 'back-end', as: 'duration' },
        peak: { peak: 'orders' },
        pace: { measure: 'rate', that: 'handled' },
        longest: { measure: 'age', that: 'handled' },
      },
    },
    {
      title: 'A limit on the line',
      text: prose`
        A quick "sorry, try again" can be better than a long wait. Now <orders> has a maximum length of {{limit}},
        and its overflow is set to <reject-publish>: while it is full, new orders are nacked.`,
      points: [{ queue: 'orders' }, { producer: 'shop' }],
      view: 'charts',
      document: {
        queues: [{ name: 'orders', arguments: { 'x-max-length': 500, 'x-overflow': 'reject-publish' } }],
      },
      button: 'Open the sale',
      steps: sale,
      shows: [{ that: 'nacked' }, { that: 'handled', or: { that: 'nacked' }, exactly: 'all' }],
      after: prose`
        {{served}} orders were served, none later than {{longest}} after it was sent. The other {{refused}} were
        nacked, so <shop> could tell those customers at once.`,
      values: {
        limit,
        served: { measure: 'count', that: 'handled' },
        refused: { measure: 'count', that: 'nacked' },
        longest: { measure: 'age', that: 'handled' },
      },
    },
  ],
  prediction: {
    question: prose`
      Now <orders> has a maximum length of {{limit}}, and no overflow setting. While <back-end> is stopped, <shop>
      sends <Ann>, <Ben>, <Cat> and <Dan>, in that order. Who is left in the queue?`,
    points: [{ queue: 'orders' }],
    document: {
      queues: [{ name: 'orders', arguments: { 'x-max-length': 2 } }],
      consumers: [{ name: 'back-end', autostart: false }],
    },
    steps: [send('shop', 'Ann', 'Ben', 'Cat', 'Dan'), waitUntilIdle],
    options: [
      { text: '`Ann` and `Ben`, who came first', when: [{ that: 'waiting', exactly: ['Ann', 'Ben'] }] },
      {
        text: '`Cat` and `Dan`, who came last',
        when: [{ that: 'waiting', exactly: ['Cat', 'Dan'] }],
        explanation: prose`
          Unless told otherwise, a full queue makes room by dropping its oldest message. That is called <drop-head>.
          All {{confirmed}} orders were confirmed, so <shop> has no idea that {{dropped}} are gone. It suits readings,
          where the newest matters most, and it does not suit orders.`,
      },
      { text: 'All of them', when: [{ that: 'waiting', exactly: 'all' }] },
    ],
    values: {
      limit,
      confirmed: { measure: 'count', that: 'confirmed' },
      dropped: { measure: 'bodies', that: 'overflowed' },
    },
  },
  challenge: {
    goal: prose`
      A smaller shop gets {{count}} orders at once, and its <back-end> needs {{work}} for each. Serve at least
      {{least}} of them, and none later than {{longest}} after it was sent. <shop> must get a nack for every order
      that is not served.`,
    start: {
      producers: [{ name: 'shop', rate: 60, burst: 60, count: 60 }],
      consumers: [{ name: 'back-end', instances: 1, prefetch: 1, work_ms: 250 }],
    },
    givens: [{ consumer: 'back-end', may_change: wiringSettings }],
    trials: [
      {
        title: 'Every customer is served soon, or told',
        steps: [
          { do: 'send', producer: 'shop', count: 60, messages: [{ body: 'Order {{n}}' }] },
          { do: 'settle', ms: 25_000 },
        ],
        checks: [
          { that: 'handled', consumer: 'back-end', times: { min: 10 }, age_ms: { max: 7000 } },
          {
            that: 'handled',
            consumer: 'back-end',
            or: { that: 'nacked', producer: 'shop' },
            exactly: 'all',
            or_more: true,
          },
          { that: 'handled', nth: 2, times: 0, why: 'An order must not be served again.' },
        ],
      },
    ],
    hint: 'Work out how many orders `back-end` gets through in the time allowed, and let no more than that wait. Then think about which end of the queue overflows.',
    solution: {
      queues: [{ name: 'orders', arguments: { 'x-max-length': 12, 'x-overflow': 'reject-publish' } }],
    },
    explanation: prose`
      At most {{limit}} orders wait, so the wait is short, and <reject-publish> nacks the rest. The limit counts only
      the messages that are ready in the queue, so it needs a prefetch: without one, they would all pile up in the
      consumer instead.`,
    values: {
      count: { setting: 'trials.0.steps.0.count' },
      work: { setting: 'work_ms', consumer: 'back-end', as: 'duration' },
      least: { setting: 'trials.0.checks.0.times.min' },
      longest: { setting: 'trials.0.checks.0.age_ms.max', as: 'duration' },
      limit: { ...limit, in_solution: true },
    },
  },
};
