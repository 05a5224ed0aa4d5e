import { NEWEST_RABBITMQ } from '@/lib/document/fields';
import type { LessonInput } from '../format/schema';
import { at, bind, prose, send, waitUntilIdle, wait } from './builders';

type Drawing = LessonInput['document'];

const tasks = [
  { queue: 'accounts', name: 'save-account' },
  { queue: 'emails', name: 'send-email' },
  { queue: 'texts', name: 'send-text' },
];
const task = { mode: 'worker', prefetch: 1, work_ms: 50 } as const;
const queues = tasks.map(({ queue }) => ({ name: queue }));
const rows = tasks.flatMap(({ queue, name }, row) => [
  at('queue', queue, 480, row * 190),
  at('consumer', name, 715, row * 190),
]);

const inSeries: Drawing = {
  warren: 1,
  rabbitmq: NEWEST_RABBITMQ,
  title: 'Sign-up in series',
  queues,
  producers: [{ name: 'sign-up', exchange: '', routing_key: 'accounts', body: 'User {{n}}', request: {} }],
  consumers: tasks.map((one, index) => {
    const next = tasks[index + 1];
    return {
      ...one,
      ...task,
      rules: [next ? { outcome: 'forward', routing_key: next.queue } : { outcome: 'reply' }],
    };
  }),
  layout: [
    at('producer', 'sign-up', 0, 0),
    at('queue', 'accounts', 310, 0),
    at('consumer', 'save-account', 530, 0),
    at('queue', 'emails', 858, 0),
    at('consumer', 'send-email', 832, 240),
    at('queue', 'texts', 530, 240),
    at('consumer', 'send-text', 250, 240),
  ],
};

const queued: Drawing = {
  warren: 1,
  rabbitmq: NEWEST_RABBITMQ,
  title: 'Why a queue',
  exchanges: [{ name: 'new-users', type: 'fanout' }],
  queues,
  bindings: tasks.flatMap(({ queue }) => bind('new-users', queue)),
  producers: [{ name: 'sign-up', exchange: 'new-users', body: 'User {{n}}' }],
  consumers: tasks.map((one) => ({ ...one, ...task })),
  layout: [at('producer', 'sign-up', 0, 190), at('exchange', 'new-users', 250, 208), ...rows],
};

const shop: Drawing = {
  warren: 1,
  rabbitmq: NEWEST_RABBITMQ,
  title: 'Orders and inventory',
  queues: [{ name: 'to-reserve' }, { name: 'receipts' }],
  consumers: [
    { name: 'inventory', queue: 'to-reserve', ...task },
    { name: 'mailer', queue: 'receipts', ...task },
  ],
};

const fannedOut = {
  exchanges: [{ name: 'orders', type: 'fanout' }],
  bindings: [...bind('orders', 'to-reserve'), ...bind('orders', 'receipts')],
  producers: [{ name: 'shop', exchange: 'orders', routing_key: '', body: 'Order {{n}}' }],
  layout: [
    at('producer', 'shop', 0, 120),
    at('exchange', 'orders', 250, 138),
    at('queue', 'to-reserve', 480, 0),
    at('consumer', 'inventory', 760, 0),
    at('queue', 'receipts', 480, 240),
    at('consumer', 'mailer', 760, 240),
  ],
};

const inventoryDown = { do: 'crash', consumer: 'inventory' } as const;
const inventoryBack = { do: 'start', consumer: 'inventory' } as const;
const orders = send('shop', 'Order A', 'Order B', 'Order C');
const answered = { measure: 'age', that: 'answered' } as const;

export const whyAQueue: LessonInput = {
  'warren-lesson': 1,
  name: 'why-a-queue',
  title: 'Why a queue',
  summary: 'Answer the user before the work is done, and keep going while a service is down.',
  document: queued,
  stages: [
    {
      title: 'In series',
      text: prose`
        Signing up means saving an account, sending an email and sending a text. Each takes {{work}}.

        The plain way is to do one after the other, while the user waits. It is drawn with queues so that you can
        watch, but <sign-up> behaves like a caller: it waits until the last task answers.`,
      points: tasks.map(({ name }) => ({ consumer: name })),
      document: inSeries,
      button: 'Sign up',
      steps: [send('sign-up', 'Ada'), waitUntilIdle],
      shows: [{ that: 'answered', times: 1, age_ms: { min: 145 } }],
      after:
        'The user waited {{answered}}: the time of all the tasks together, and of the trips between them.',
      values: { work: { setting: 'work_ms', consumer: 'send-email', as: 'duration' }, answered },
    },
    {
      title: 'In parallel',
      text: 'The tasks do not depend on each other, so `sign-up` can start them together, and wait for all {{replies}} answers.',
      points: [{ exchange: 'new-users' }],
      document: {
        layout: [at('producer', 'sign-up', 1095, 160)],
        producers: [{ name: 'sign-up', request: { replies: 3 } }],
        consumers: tasks.map(({ name }) => ({ name, rules: [{ outcome: 'reply' }] })),
      },
      button: 'Sign up',
      steps: [send('sign-up', 'Ada'), waitUntilIdle],
      shows: [
        { that: 'answered', times: 1, age_ms: { min: 45 } },
        { that: 'handled', times: 3 },
      ],
      after:
        'The user waited {{answered}}, since only the slowest task counts. But if any task is down, signing up still fails.',
      values: { replies: { setting: 'request.replies', producer: 'sign-up' }, answered },
    },
    {
      title: 'Queued',
      text: 'Does the user need to wait at all? Now `sign-up` waits only until the broker confirms that it has the message.',
      points: [{ producer: 'sign-up' }],
      button: 'Sign up',
      steps: [send('sign-up', 'Ada'), waitUntilIdle],
      shows: [
        { that: 'confirmed', times: 1 },
        { that: 'handled', times: 3 },
      ],
      after: prose`
        The user waited {{confirmed}}, and the tasks were done after {{done}}. The work is no faster, but nobody waits
        for it. The price is that <sign-up> can say only "we are on it", and does not hear if a task fails.`,
      after_on_builtin: prose`
        The user waited only for the confirm, which on the built-in broker takes next to no time. The tasks were done
        after {{done}}. The work is no faster, but nobody waits for it. The price is that <sign-up> can say only "we
        are on it", and does not hear if a task fails.`,
      values: { confirmed: { measure: 'age', that: 'confirmed' }, done: { measure: 'age', that: 'handled' } },
    },
  ],
  prediction: {
    question:
      'A shop is built the same way. `inventory` is down for {{down}}, and meanwhile customers order. What happens to their orders?',
    points: [{ consumer: 'inventory' }],
    document: { ...shop, ...fannedOut },
    steps: [inventoryDown, orders, wait(4000), inventoryBack, waitUntilIdle],
    options: [
      { text: 'They are refused until `inventory` is back', when: [{ that: 'confirmed', times: 0 }] },
      {
        text: 'They are taken, but `inventory` never sees them',
        when: [{ that: 'confirmed' }, { that: 'handled', consumer: 'inventory', times: 0 }],
      },
      {
        text: 'They are taken, and `inventory` catches up',
        when: [
          { that: 'confirmed', exactly: 'all' },
          { that: 'handled', consumer: 'inventory', exactly: 'all' },
        ],
        explanation: prose`
          <shop> noticed nothing, and <mailer> had sent all the receipts after {{mailed}}. The {{waiting}} orders
          waited in <to-reserve>, and <inventory> had caught up after {{reserved}}. The queue turned a failure into a
          delay.`,
      },
    ],
    values: {
      down: { setting: 'steps.2.ms', as: 'duration' },
      waiting: { peak: 'to-reserve' },
      mailed: { measure: 'time', that: 'handled', consumer: 'mailer' },
      reserved: { measure: 'time', that: 'handled', consumer: 'inventory' },
    },
  },
  challenge: {
    goal: prose`
      Here <inventory> passes each order on to <mailer>, so no receipts go out while it is down. Make <mailer> get
      every order even then. When <inventory> is back it must catch up, and nobody may get an order more than once.`,
    start: {
      ...shop,
      producers: [{ name: 'shop', exchange: '', routing_key: 'to-reserve', body: 'Order {{n}}' }],
      consumers: [
        {
          name: 'inventory',
          queue: 'to-reserve',
          ...task,
          rules: [{ outcome: 'forward', routing_key: 'receipts' }],
        },
        { name: 'mailer', queue: 'receipts', ...task },
      ],
      layout: fannedOut.layout.filter(({ kind }) => kind !== 'exchange'),
    },
    trials: [
      {
        title: 'Receipts go out while inventory is down',
        steps: [inventoryDown, orders, waitUntilIdle],
        checks: [{ that: 'received', consumer: 'mailer', exactly: 'all' }],
      },
      {
        title: 'Inventory catches up, and nothing is repeated',
        steps: [inventoryDown, orders, wait(1000), inventoryBack, waitUntilIdle],
        checks: ['inventory', 'mailer'].map((consumer) => ({ that: 'received', consumer, exactly: 'all' })),
      },
    ],
    hint: 'Let an exchange give each service its own copy. Then `inventory` has nothing left to pass on.',
    solution: { ...fannedOut, consumers: [{ name: 'inventory', rules: [] }] },
    explanation:
      '`shop` announces each order to a fanout exchange, and each service reads its own queue at its own pace. Neither depends on the other being up.',
  },
};
