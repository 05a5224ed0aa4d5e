import { describe, expect, it } from 'vitest';
import { loadDocument } from '@/lib/document/io/load';
import { canonicalJson } from '@/lib/document/table';
import { entries, findLesson } from '@/lib/lessons/catalogue';
import { examples } from '@/lib/lessons/examples';
import { awkwardTexts, documents } from '@/test/exports/support/documents';
import { randomClients } from '@/test/support/documents/random-clients';
import { recordedCases } from '@/test/support/recorded-cases';
import { evaluate, expectedDeliveries, repeatSteps } from '@/test/support/runs/scripts';
import { toScript } from './write';

const documentOf = (parts) => loadDocument({ warren: 1, ...parts });
const textOf = (document) => toScript(document).files[0].text;
const leftOutOf = (parts) => toScript(documentOf(parts)).leftOut;

function topologyOf({ title, exchanges, queues, bindings, policies, consumers }) {
  const readers = consumers.map(
    ({ name, vhost, queue, prefetch, exclusive, instances, autostart, ...rest }) => [
      [name, vhost, queue, prefetch, exclusive, instances, autostart, rest.arguments],
    ],
  );
  return [[title], exchanges, queues, bindings, policies, readers].map((list) =>
    [...new Set(list.map(canonicalJson))].sort(),
  );
}

/** Groups lines by consumer. Only the order within one consumer is defined. */
const byConsumer = (lines) =>
  lines.toSorted((a, b) => a.split(' got ')[0].localeCompare(b.split(' got ')[0]));

async function expectSameRun(document, steps = document.script) {
  const [exported, own] = [await evaluate(textOf(document)), await expectedDeliveries(document, steps)];
  expect(own).not.toEqual([]);
  expect(byConsumer(exported.printed)).toEqual(byConsumer(own));
  expect(topologyOf(exported.document)).toEqual(topologyOf(document));
  return exported;
}

describe('an exported script', () => {
  it.each(Object.entries(documents))(
    "gives the deliveries of Warren's own run, and its topology: %s",
    async (_name, document) => {
      expect((await expectSameRun(document, repeatSteps(document))).errors).toEqual([]);
    },
  );

  it('keeps the version, nacks, operator policies and the default queue type', async () => {
    const capped = { pattern: '', 'apply-to': 'queues', priority: 0, definition: { 'delivery-limit': 1 } };
    const document = documentOf({
      rabbitmq: '4.3',
      vhosts: [{ name: '/', metadata: { default_queue_type: 'quorum' } }],
      queues: [{ name: 'q' }],
      parameters: [{ component: 'operator_policy', name: 'cap', value: capped }],
      consumers: [
        {
          ...{ name: 'c', queue: 'q', mode: 'worker', prefetch: 1 },
          rules: [
            { when: { body_contains: 'rejected' }, outcome: 'requeue' },
            { when: { attempt_at_most: 3 }, outcome: 'nack' },
            { outcome: 'nack', requeue: false },
          ],
        },
      ],
      script: ['rejected', 'nacked'].map((body) => ({ do: 'publish', routing_key: 'q', body })),
    });
    const { printed, document: again } = await evaluate(textOf(document));
    // Only basic.reject counts towards the limit on 4.3.
    expect(printed.toSorted()).toEqual([
      ...Array(4).fill('c got nacked'),
      ...Array(2).fill('c got rejected'),
    ]);
    expect(again).toMatchObject({ rabbitmq: '4.3', parameters: document.parameters });
    expect(toScript(document).leftOut).toEqual([]);
  });

  it('is short, and nests a queue in its exchange', () => {
    const text = textOf(loadDocument(examples.routing));
    expect(text).toContain(
      "  exchange('exchange.direct', ({ queue }) => {\n    queue('queue-1', { key: ['orange', 'black'] }, ",
    );
    expect(text.split('\n').length).toBeLessThan(30);
  });

  it.each([
    ['routing', ['orange', 'black', 'green', 'purple']],
    ['work-queues', [undefined, undefined, undefined]],
    ['unpaid-orders', [undefined]],
    ['reject-and-retry', [undefined]],
  ])('sends each key or body once where there is neither a script nor a count: %s', async (name, keys) => {
    const document = loadDocument(examples[name]);
    const producer = document.producers[0].name;
    await expectSameRun(
      document,
      keys.map((routing_key) => ({ do: 'send', producer, routing_key })),
    );
  });

  it('yields the topology of every recorded case and every lesson', async () => {
    const cases = recordedCases('accepted', 'rules', 'random', 'differences').map(({ json }) =>
      loadDocument(json),
    );
    const lessons = entries
      .map(({ name }) => findLesson(name))
      .flatMap((lesson) => [lesson.document, lesson.challenge.solution]);
    for (const document of [...cases, ...lessons]) {
      const { document: again } = await evaluate(textOf(document), { runs: false });
      const isSimple = document.consumers.every(
        ({ queue, more_queues }) => queue !== undefined && more_queues.length === 0,
      );
      const parts = (item) => topologyOf(item).slice(0, isSimple ? undefined : -1);
      expect(parts(again)).toEqual(parts(document));
    }
  });

  it.each(['retry-with-back-off', 'poison-messages', 'priorities', 'headers'])(
    "plays the trials of a lesson's solution: %s",
    async (name) => {
      const { solution, trials } = findLesson(name).challenge;
      // Only a lesson has this step.
      const plain = (step) => (step.do === 'settle' ? { do: 'wait', ms: 60_000 } : step);
      for (const { steps } of trials)
        await expectSameRun(documentOf({ ...solution, script: steps.map(plain) }));
    },
  );

  it('plays sends, loops, repeats, waits, and consumers that stop and start', async () => {
    const send = (more = {}) => ({ do: 'send', producer: '1st "class"', ...more });
    await expectSameRun(
      documentOf({
        queues: [{ name: 'a' }, { name: 'b' }],
        producers: [
          {
            name: '1st "class"',
            exchange: '',
            keys: ['a', 'b'],
            rotate_keys: true,
            body: '${{n}} `{{key}}` \0.',
            rate: 20,
            burst: 2,
          },
          {
            name: 'few',
            exchange: '',
            routing_key: 'b',
            body: ['ca fe', '41'],
            body_type: 'binary',
            burst: 2,
            count: 5,
          },
        ],
        consumers: [
          { name: 'if', queue: 'a' },
          { name: 'IF', queue: 'b', mode: 'worker', prefetch: 1, stop_after: 4, autostart: false },
        ],
        script: [
          send({ count: 2 }),
          { do: 'cancel', consumer: 'if' },
          send({ count: 9 }),
          send({ count: 7, messages: [{ body: 'one {{n}}' }, { routing_key: 'a' }] }),
          { do: 'start', consumer: 'if' },
          { do: 'repeat', producer: '1st "class"' },
          { do: 'wait', ms: 250 },
          { do: 'stop', producer: '1st "class"' },
          { do: 'purge', queue: 'none' },
          send(),
          { do: 'publish', routing_key: 'a', body: '{{n}} stays' },
          { do: 'publish', exchange: 'missing' },
          { do: 'repeat', producer: 'few' },
          { do: 'wait', ms: 5000 },
          ...Array.from({ length: 7 }, () => [
            { do: 'start', consumer: 'IF' },
            { do: 'wait', ms: 1 },
          ]).flat(),
          { do: 'cancel', consumer: 'if' },
          send({ routing_key: 'a' }),
        ],
      }),
    );
  });

  it("follows workers' rules: conditions, requeues, forwards, replies and retries, in any vhost", async () => {
    const vhost = awkwardTexts[3];
    const within = (items) => items.map((item) => ({ ...item, vhost }));
    const back = { 'x-message-ttl': 50, 'x-dead-letter-exchange': '', 'x-dead-letter-routing-key': 'jobs' };
    const rules = [
      { when: { header: { name: '__proto__', equals: '[1]' } }, outcome: 'ack' },
      { when: { body_contains: 'again', attempt_at_most: 2 }, outcome: 'requeue' },
      { when: { body_contains: 'ask' }, outcome: 'reply', body: 'Re: {{body}} {{n}}' },
      {
        when: { header: { name: 'n', equals: '7' } },
        outcome: 'forward',
        exchange: 'amq.topic',
        routing_key: 'to.{{key}}',
      },
      { when: { attempt_at_least: 3, body_contains: 'again' }, outcome: 'reject' },
      { outcome: 'retry', queues: ['wait', 'wait'], park: 'out' },
    ];
    const messages = [
      { body: 'first', headers: JSON.parse('{"__proto__": [1]}') },
      { body: 'again' },
      { body: 'ask', properties: { reply_to: 'out' } },
      { body: 'ask nobody' },
      { body: 'pass', headers: { n: 7 } },
      { body: 'fail' },
    ];
    const { printed } = await expectSameRun(
      documentOf({
        queues: within([
          { name: 'jobs' },
          { name: 'wait', arguments: back },
          { name: 'out', arguments: { 'x-overflow': 'reject-publish' } },
        ]),
        bindings: within([{ source: 'amq.topic', destination: 'out', routing_key: 'to.jobs' }]),
        consumers: within([
          { name: 'worker', queue: 'jobs', mode: 'worker', prefetch: 1, work_ms: 10, rules },
          { name: 'sink', queue: 'out' },
        ]),
        script: within(messages.map((message) => ({ do: 'publish', routing_key: 'jobs', ...message }))),
      }),
    );
    expect(printed.filter((line) => line.startsWith('sink'))).toEqual([
      'sink got Re: ask 5',
      'sink got pass',
      'sink got fail',
    ]);
  });

  it('keeps bodies, headers and properties as they are', async () => {
    const headers = Object.fromEntries(awkwardTexts.map((text) => [text, [text, '\ud800\u202e']]));
    const script = [
      { body: '{"__proto__":{"a":[1]}}', body_type: 'json', headers },
      {
        body: 'null',
        body_type: 'json',
        properties: { content_type: 'text/x', delivery_mode: 1, priority: 0 },
      },
      { body: '00ff', body_type: 'binary', properties: { expiration: '5', timestamp: 1, app_id: '' } },
    ].map((message) => ({ do: 'publish', routing_key: 'q', ...message }));
    const document = documentOf({ queues: [{ name: 'q' }], script });
    const { producers } = (await evaluate(textOf(document), { runs: false })).document;
    const content = ({ body, body_type, headers, properties }) =>
      canonicalJson([body, body_type, headers, properties]);
    expect(producers.map(content)).toEqual(document.script.map(content));
  });

  it('runs to its end whatever settings its producers and consumers have', async () => {
    for (let seed = 1; seed <= 30; seed++) {
      const { errors } = await evaluate(textOf(documentOf(randomClients(seed))));
      expect(errors.filter((error) => !error.includes('no exchange "missing"'))).toEqual([]);
    }
  });

  it('makes a handler async only if it awaits, whatever text its rules contain', () => {
    const textWith = (rule) =>
      textOf(
        documentOf({
          queues: [{ name: 'q' }],
          consumers: [{ name: 'c', queue: 'q', mode: 'worker', rules: [rule] }],
        }),
      );
    expect(textWith({ when: { body_contains: 'await me' }, outcome: 'reject' })).not.toContain('async');
    expect(textWith({ outcome: 'reply' })).toContain('async (message, consumer)');
  });

  it('runs when the document is empty', async () => {
    expect(toScript(documentOf({})).leftOut).toEqual([]);
    expect((await evaluate(textOf(documentOf({})))).printed).toEqual([]);
  });
});

describe('lists what a script cannot express', () => {
  const queues = [{ name: 'q' }, { name: 'r' }];
  const producer = { name: 'p', exchange: '', routing_key: 'q' };
  const consumer = { name: 'c', queue: 'q' };
  const worker = (more) => ({ queues, consumers: [{ ...consumer, mode: 'worker', ...more }] });
  it.each([
    [{ notes: [{ text: 'x' }] }, '1 note has no place'],
    [{ parameters: [{ component: 'shovel', name: 's', value: {} }] }, 'Parameter "s"'],
    [{ bindings: [{ source: 'amq.direct', destination: 'gone' }] }, 'queue "gone", which is not declared'],
    [
      { queues: [{ name: 'q' }, { name: 'q', durable: false }] },
      'second, different declaration of queue "q"',
    ],
    [{ exchanges: [{ name: 'amq.topic', type: 'fanout' }] }, 'declaration of exchange "amq.topic"'],
    [
      { queues, producers: [{ ...producer, safety: 'transaction', pack: {} }] },
      '"safety" and "pack" of producer "p"',
    ],
    [{ producers: [{ name: 'p' }] }, 'Producer "p", which is not connected'],
    [{ producers: [producer], script: [{ do: 'wait', ms: 1 }] }, 'Producer "p", which'],
    [{ producers: [{ ...producer, body: '{{choice:a|b}}', count: 2 }] }, 'seed of producer "p"'],
    [{ producers: [{ ...producer, properties: { expiration: 'soon' } }] }, 'expiration "soon"'],
    [{ script: [{ do: 'publish', body: '{', body_type: 'json' }] }, 'Step 1 (publish)'],
    [{ script: [{ do: 'send', producer: 'nobody' }] }, 'no producer "nobody"'],
    [{ script: [{ do: 'restart' }, { do: 'depth', queue: 'q' }] }, 'steps "restart" and "depth" have'],
    [{ script: [{ do: 'wait', ms: 1, expect: 'ok' }] }, 'What the steps expect'],
    [{ consumers: [{ name: 'c' }] }, 'Consumer "c", which has no queue'],
    [{ consumers: [consumer] }, 'queue "q", which is not declared, by consumer "c"'],
    [worker({ more_queues: ['r'] }), 'several queues by consumer "c"'],
    [worker({ mode: 'by-hand' }), 'by hand of consumer "c"'],
    [worker({ idempotent: {}, poll_ms: 100 }), '"poll_ms" and "idempotent" of consumer "c"'],
    [worker({ rules: [{ outcome: 'crash' }] }), 'crash in a rule of consumer "c"'],
    [worker({ work_ms_max: 5 }), 'seed of consumer "c"'],
    [{ ...worker({}), script: [{ do: 'crash', consumer: 'c' }] }, '"crash" of consumer "c"'],
  ])('%j', async (parts, words) => {
    expect(leftOutOf(parts)).toContainEqual(expect.stringContaining(words));
    await evaluate(textOf(documentOf(parts)));
  });
});
