import { NEWEST_RABBITMQ } from '@/lib/document/fields';
import type { LessonInput } from '../format/schema';
import { at, prose, send, waitUntilIdle, wiringSettings } from './builders';

const order = (lookup_key: string, body: string): { lookup_key: string; body: string } => ({
  lookup_key,
  body,
});

const target = (vhost: string): { key: string; vhost: string } => ({ key: vhost, vhost });

const columns = { eu: 0, '/': 365, us: 730 };
const vhosts = Object.keys(columns);

const shovelToDefaultVhost = { vhost: 'eu', queue: 'orders', to_vhost: '/', routing_key: 'orders' };

export const severalBrokers: LessonInput = {
  'warren-lesson': 1,
  name: 'several-brokers',
  title: 'Several brokers',
  summary: 'Choose a broker by a lookup key, and move messages between brokers with a shovel.',
  document: {
    warren: 1,
    rabbitmq: NEWEST_RABBITMQ,
    title: 'Several brokers',
    vhosts: [{ name: '/' }, { name: 'eu', broker: 'eu' }, { name: 'us', broker: 'us' }],
    queues: vhosts.map((vhost) => ({ name: 'orders', vhost })),
    producers: [
      {
        name: 'shop',
        exchange: '',
        routing_key: 'orders',
        lookup_key: 'eu',
        targets: [target('eu'), target('us')],
        body: 'Order {{n}}',
      },
    ],
    consumers: vhosts.map((vhost) => ({ name: 'packer', vhost, queue: 'orders' })),
    layout: [
      at('producer', 'shop', columns['/'], 0),
      ...Object.entries(columns).flatMap(([vhost, x]) => [
        at('queue', 'orders', x + 6, 195, vhost),
        at('consumer', 'packer', x, 365, vhost),
      ]),
    ],
  },
  stages: [
    {
      title: 'Brokers that share nothing',
      text: prose`
        A firm has a broker at head office, and one at each of its warehouses. Each frame is a vhost on one of them:
        </> at head office, <eu> and <us> abroad. Each has a queue called <orders>, but the name is all that they have
        in common. No binding can lead out of a vhost.

        If there is no broker called <eu> or <us> here, the one that this lesson runs on stands in for it, with a
        separate vhost. Messages take the same ways.`,
      points: vhosts.map((vhost) => ({ queue: 'orders', vhost })),
    },
    {
      title: 'The producer chooses',
      text: prose`
        No broker knows of the others, so <shop> has to choose. It has a table of targets, and a connection to each
        that it uses. Every order comes with a lookup key, here its region, which picks a row of the table.

        That happens inside the application. The routing key is <orders> every time, and only matters once the
        message is at its broker.`,
      points: [{ producer: 'shop' }],
      button: 'Send an order to each region',
      steps: [send('shop', order('eu', 'Paris'), order('us', 'Boston')), waitUntilIdle],
      shows: [
        { that: 'received', consumer: 'packer', vhost: 'eu', exactly: ['Paris'] },
        { that: 'received', consumer: 'packer', vhost: 'us', exactly: ['Boston'] },
        { that: 'queued', vhost: '/', times: 0 },
      ],
      after: '`Paris` went to `eu`, and `Boston` to `us`. The broker at head office saw neither.',
    },
    {
      title: 'A shovel',
      text: prose`
        The warehouse in <eu> is shut, and its <packer> is gone. A shovel now empties its queue. That is a client
        inside the broker, which consumes from a queue and publishes each message somewhere else: here, to <orders>
        at head office. On RabbitMQ it needs the shovel plugin.`,
      document: { remove: [{ consumer: 'packer', vhost: 'eu' }], shovels: [shovelToDefaultVhost] },
      points: [
        { queue: 'orders', vhost: 'eu' },
        { queue: 'orders', vhost: '/' },
      ],
      button: 'Send an order to the shut warehouse',
      steps: [send('shop', order('eu', 'Paris')), waitUntilIdle],
      shows: [
        { that: 'shovelled', queue: 'orders', vhost: 'eu', exactly: 'all' },
        { that: 'received', consumer: 'packer', exactly: 'all' },
      ],
      after: prose`
        <shop> sent <Paris> to <eu> as before, and it was packed at head office. A shovel moves messages, and leaves
        no copy behind.

        It acks each only when the other broker has confirmed it. If the line between them fails, orders wait in <eu>,
        and one that was on its way may arrive again.`,
    },
  ],
  prediction: {
    question:
      'Every warehouse is open again. `shop` sends an order with the lookup key `asia`, which none of its targets has. Who gets it?',
    points: [{ producer: 'shop' }],
    steps: [send('shop', order('asia', 'Tokyo')), waitUntilIdle],
    options: [
      { text: 'Every `packer`', when: [{ that: 'received', times: vhosts.length }] },
      {
        text: 'The `packer` in `/`',
        when: [
          { that: 'received', consumer: 'packer' },
          { that: 'received', times: 1 },
        ],
        explanation: prose`
          A key with no target goes to the default, which is the producer's own exchange, at head office. So no order
          is lost for want of a target. But a misspelt key goes there too, and nothing warns you.`,
      },
      { text: 'Nobody: it is unroutable', when: [{ that: 'received', times: 0 }] },
    ],
  },
  challenge: {
    goal: prose`
      Orders that <shop> sends with the lookup key <us> must reach the <packer> in <us>. All others must reach the
      <packer> in </>, whatever their key.

      So must the orders from <till>, which stands in the shut warehouse in <eu> and can only talk to the broker there.`,
    start: {
      remove: [{ consumer: 'packer', vhost: 'eu' }],
      producers: [
        { name: 'shop', targets: [target('eu')], lookup_key: 'us' },
        { name: 'till', vhost: 'eu', exchange: '', routing_key: 'orders', body: 'Sale {{n}}' },
      ],
      layout: [at('producer', 'till', columns.eu, 0, 'eu')],
    },
    givens: [
      { producer: 'till', vhost: 'eu' },
      { consumer: 'packer', vhost: '/', may_change: wiringSettings },
      { consumer: 'packer', vhost: 'us', may_change: wiringSettings },
    ],
    trials: [
      {
        title: 'Each order from the shop reaches its packer',
        steps: [
          send(
            'shop',
            order('us', 'Boston'),
            order('eu', 'Paris'),
            order('asia', 'Tokyo'),
            order('africa', 'Lagos'),
          ),
          waitUntilIdle,
        ],
        checks: [
          { that: 'received', consumer: 'packer', vhost: 'us', exactly: ['Boston'] },
          { that: 'received', consumer: 'packer', vhost: '/', exactly: ['Paris', 'Tokyo', 'Lagos'] },
        ],
      },
      {
        title: 'Orders from the till reach head office',
        steps: [
          { do: 'send', producer: 'till', vhost: 'eu', messages: [{ body: 'Lyon' }, { body: 'Porto' }] },
          waitUntilIdle,
        ],
        checks: [
          { that: 'received', consumer: 'packer', vhost: '/', exactly: 'all' },
          { that: 'received', consumer: 'packer', vhost: 'us', times: 0 },
        ],
      },
    ],
    hint: prose`
      <shop> lacks a target: connect it to the queue in <us>, and mind the lookup key. You cannot change <till>, but
      you can move what it sends: connect its queue to a queue in another frame.`,
    solution: {
      producers: [{ name: 'shop', targets: [target('eu'), target('us')] }],
      shovels: [shovelToDefaultVhost],
    },
    explanation: prose`
      A target for <us> sends those orders straight there, and unknown keys still go to the default. The shovel brings
      home all that arrives in <eu>, from <till> and from <shop> alike. Use a target where you can change the producer,
      and a shovel where you cannot.`,
  },
};
