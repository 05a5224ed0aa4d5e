import { NEWEST_RABBITMQ } from '@/lib/document/fields';
import type { LessonInput } from '../format/schema';
import { at, bind, prose, sendKeys, waitUntilIdle, wait } from './builders';

const caught = {
  exchanges: [
    { name: 'parcels', arguments: { 'alternate-exchange': 'unmatched' } },
    { name: 'unmatched', type: 'fanout' },
  ],
  bindings: bind('unmatched', 'lost-and-found'),
  layout: [at('exchange', 'unmatched', 250, 248)],
};
const watched = {
  queues: [{ name: 'tracking' }],
  bindings: bind('parcels', 'tracking', '#'),
  layout: [at('queue', 'tracking', 560, -170)],
};

export const alternateExchanges: LessonInput = {
  'warren-lesson': 1,
  name: 'alternate-exchanges',
  title: 'Alternate exchanges',
  summary: 'Catch the messages that match no binding.',
  document: {
    warren: 1,
    rabbitmq: NEWEST_RABBITMQ,
    title: 'Alternate exchanges',
    exchanges: [{ name: 'parcels', type: 'topic' }],
    queues: [{ name: 'europe' }, { name: 'lost-and-found' }],
    bindings: bind('parcels', 'europe', 'eu.*'),
    producers: [
      {
        name: 'depot',
        exchange: 'parcels',
        routing_key: 'moon.base',
        keys: ['eu.paris', 'moon.base'],
        body: 'Parcel {{n}}',
      },
    ],
    consumers: [
      { name: 'courier', queue: 'europe' },
      { name: 'clerk', queue: 'lost-and-found' },
    ],
    layout: [
      at('producer', 'depot', 0, 0),
      at('exchange', 'parcels', 250, 18),
      at('queue', 'europe', 560, 0),
      at('consumer', 'courier', 800, 0),
      at('queue', 'lost-and-found', 560, 230),
      at('consumer', 'clerk', 800, 230),
    ],
  },
  stages: [
    {
      title: 'Everything else',
      text: prose`
        No binding can say "whatever the others do not match". For that, an exchange can name an alternate exchange,
        and hands it each message that it cannot route.

        The alternate of <parcels> is <unmatched>. The message keeps its key, so an alternate is usually a fanout
        exchange, which takes any.`,
      points: [{ exchange: 'parcels' }, { exchange: 'unmatched' }],
      document: caught,
      button: 'Send to Paris and to the moon',
      steps: [sendKeys('depot', 'eu.paris'), wait(1500), sendKeys('depot', 'moon.base')],
      shows: [
        { that: 'received', consumer: 'courier', exactly: ['eu.paris'] },
        { that: 'received', consumer: 'clerk', exactly: ['moon.base'] },
      ],
      after:
        '`eu.paris` matched a binding, and went only to `courier`. `moon.base` matched none, and went by the alternate to `clerk`.',
    },
    {
      title: 'Caught counts as routed',
      text: 'Now `depot` sends as mandatory, which asks for a message back if it reaches no queue.',
      points: [{ producer: 'depot' }],
      document: { ...caught, producers: [{ name: 'depot', mandatory: true }] },
      button: 'Send to the moon',
      steps: [sendKeys('depot', 'moon.base')],
      shows: [
        { that: 'returned', times: 0 },
        { that: 'received', consumer: 'clerk', exactly: 'all' },
      ],
      after: prose`
        It was not returned, because it did reach a queue. With an alternate, the producer no longer hears of its
        mistakes, so somebody has to read <lost-and-found>.`,
    },
  ],
  prediction: {
    question:
      'Somebody binds a queue `tracking` to `parcels` with `#`, to see all the traffic. Who gets `moon.base` now?',
    points: [{ queue: 'tracking' }, { queue: 'lost-and-found' }],
    document: {
      ...caught,
      queues: watched.queues,
      bindings: [...caught.bindings, ...watched.bindings],
      layout: [...caught.layout, ...watched.layout],
    },
    steps: [sendKeys('depot', 'moon.base')],
    options: [
      { text: '`tracking` and `lost-and-found`', when: [{ that: 'queued', times: 2 }] },
      {
        text: 'Only `tracking`',
        when: [
          { that: 'queued', queue: 'tracking' },
          { that: 'queued', queue: 'lost-and-found', times: 0 },
        ],
        explanation: prose`
          The alternate is used only when no binding matches, and <#> matches every key. So this harmless-looking
          queue has switched the alternate off for good.`,
      },
      { text: 'Only `lost-and-found`', when: [{ that: 'queued', queue: 'tracking', times: 0 }] },
    ],
  },
  challenge: {
    goal: 'Make `clerk` get every parcel that `courier` does not, whatever its key, and none of the others.',
    trials: [
      {
        title: 'Only what matches nothing is caught',
        steps: [
          sendKeys('depot', 'eu.paris', 'moon.base', 'eu', 'eu.rome', 'eu.rome.north', 'atlantis'),
          waitUntilIdle,
        ],
        checks: [
          { that: 'received', consumer: 'clerk', exactly: ['moon.base', 'eu', 'eu.rome.north', 'atlantis'] },
          { that: 'received', consumer: 'courier', exactly: ['eu.paris', 'eu.rome'] },
        ],
      },
    ],
    hint: 'Add an exchange that takes any key, and bind `lost-and-found` to it. Then select `parcels`, and make that its alternate.',
    solution: caught,
    explanation:
      '`parcels` hands what it cannot route to `unmatched`, a fanout exchange, which passes all of it to `lost-and-found`.',
  },
};
