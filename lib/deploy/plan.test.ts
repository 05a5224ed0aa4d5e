import { describe, expect, it } from 'vitest';
import { loadDocument } from '@/lib/document/io/load';
import { Topology } from '@/lib/semantics/routing/topology';
import { profileOf } from '@/lib/semantics/version-profile';
import { formatAddition } from './describe';
import { planDeployment } from './plan';

/**
 * Plans a deployment. `existing` is the broker's contents, written as a document whose `/` is the vhost
 * "home". `under` maps an object's name to its policy.
 */
function plan(parts, { under = {}, broker = {}, ...existing } = {}) {
  const existingDocument = loadDocument({ warren: 1, ...existing });
  const home = (items) => items.map((item) => ({ ...item, vhost: 'home', policy: under[item.name] }));
  const result = planDeployment(loadDocument({ warren: 1, ...parts }), {
    product: 'RabbitMQ',
    version: '4.0.5',
    deprecatedFeatures: {},
    exchangeTypes: ['direct', 'fanout', 'headers', 'topic'],
    homeVhost: 'home',
    login: 'ann',
    tags: ['administrator'],
    accessErrors: [],
    vhosts: [{ name: 'home', metadata: {} }],
    exchanges: home([
      ...new Topology('home', profileOf({})).exchanges.values(),
      ...existingDocument.exchanges,
    ]),
    queues: home(existingDocument.queues),
    bindings: home(existingDocument.bindings),
    policies: home(existingDocument.policies),
    ...broker,
  });
  return {
    ...result,
    adds: result.additions.map((addition) => formatAddition(addition, false).replace(/ \(.*/, '')),
    stops: result.obstacles.map(({ cause, message }) => `${cause}: ${message}`),
  };
}

const policy = (name, pattern, definition, priority = 0) => ({ name, pattern, definition, priority });
const [x, q] = [{ name: 'x', type: 'topic' }, { name: 'q' }];
const shop = {
  exchanges: [x],
  queues: [q],
  bindings: [{ source: 'x', destination: 'q', routing_key: 'k' }],
  policies: [policy('p', '^q$', { 'max-length': 5 })],
};

describe('a plan', () => {
  it('adds the missing objects in dependency order, and nothing the second time', () => {
    expect(plan(shop).adds).toEqual(['policy "p"', 'exchange "x"', 'queue "q"', 'binding "x" → queue "q"']);
    expect(plan(shop, shop)).toMatchObject({ adds: [], stops: [], risks: [], notes: [], unchanged: 4 });
  });

  it('adds a binding that differs only in its key, and adds a duplicate only once', () => {
    const binding = { ...shop.bindings[0], routing_key: 'other' };
    expect(plan({ ...shop, bindings: [binding, binding] }, shop)).toMatchObject({
      adds: ['binding "x" → queue "q"'],
      stops: [],
    });
  });

  it.each([
    ['exchanges', { type: 'fanout' }, '"type" is "topic" on the broker, and "fanout" in the document'],
    ['exchanges', { internal: true }, '"internal" is false on the broker, and true in'],
    ['exchanges', { arguments: { type: 'topic' } }, '"type" is not set on the broker'],
    ['queues', { durable: false }, '"durable" is true on the broker, and false in'],
    ['queues', { auto_delete: true }, '"auto_delete" is false'],
    [
      'queues',
      { arguments: { 'x-queue-type': 'quorum' } },
      '"x-queue-type" is "classic" on the broker, and "quorum"',
    ],
    ['queues', { arguments: JSON.parse('{"__proto__": 1}') }, '"__proto__" is not set on the broker, and 1'],
    ['policies', { pattern: 'q' }, '"pattern" is "^q$" on the broker, and "q"'],
    ['policies', { priority: 1 }, '"priority" is 0'],
    ['policies', { 'apply-to': 'queues' }, '"apply-to" is "all"'],
    [
      'policies',
      { definition: { expires: 9 } },
      '"max-length" is 5 on the broker, and not set in the document',
    ],
  ])('names the setting and both values when one of the %s has %j', (list, change, words) => {
    const { obstacles } = plan({ ...shop, [list]: [{ ...shop[list][0], ...change }] }, shop);
    expect(obstacles).toEqual([{ cause: 'conflict', message: expect.stringContaining(words) }]);
  });

  it('never shows credentials, and matches a value whose credentials were removed', () => {
    const withUri = (uri) => ({ queues: [{ name: 'q', arguments: { uri } }] });
    const existing = withUri('amqp://ann:hunter2@far');
    expect(plan(withUri('amqp://far'), existing).stops).toEqual([]);
    expect(plan(withUri('amqp://near'), existing).stops[0]).toContain('is "amqp://far" on the broker');
    expect(plan(withUri('amqp://ann:other@far'), existing).stops[0]).toContain('"uri" has other credentials');
  });

  it('lets the document bind to objects that only the broker has, but not to a missing or exclusive queue', () => {
    const bindings = [{ source: 'x', destination: 'q' }];
    expect(plan({ bindings }, shop)).toMatchObject({ adds: ['binding "x" → queue "q"'], stops: [] });
    expect(plan({ bindings }, { exchanges: [x] }).stops).toEqual([expect.stringMatching(/^error: .*"q"/)]);
    const locked = { exchanges: [x], queues: [{ ...q, exclusive: true }] };
    expect(plan({ bindings }, locked).stops).toEqual([expect.stringMatching(/^conflict: .*"exclusive"/)]);
  });

  it("is blocked by the document's errors, unless the broker already has the faulty object", () => {
    expect(plan({ queues: [{ name: 'q', arguments: { 'x-message-ttl': 'soon' } }] }).stops).toEqual([
      expect.stringMatching(/^error: .*x-message-ttl/),
    ]);
    const mirrored = { policies: [policy('ha', '^z', { 'ha-mode': 'all' })] };
    expect(plan(mirrored).stops).toHaveLength(1);
    expect(plan(mirrored, mirrored).stops).toEqual([]);
  });

  it('is blocked by features that the broker lacks and rights that the login lacks', () => {
    expect(plan({ exchanges: [{ name: 'x', type: 'x-delayed-message' }] }).stops).toEqual([
      expect.stringMatching(/^unsupported: .*"x-delayed-message"/),
    ]);
    const typed = { policies: [{ ...shop.policies[0], 'apply-to': 'quorum_queues' }] };
    expect(plan(typed).stops).toEqual([]);
    expect(plan(typed, { broker: { version: '3.10.8' } }).stops).toEqual([
      expect.stringContaining('3.10.8 does not know'),
    ]);
    expect(plan({ ...shop, vhosts: [{ name: 'new' }] }, { broker: { tags: ['management'] } }).stops).toEqual([
      expect.stringMatching(/^rights: .*administrator/),
      expect.stringMatching(/^rights: .*policymaker/),
    ]);
  });

  it('creates any other vhost under its own name, and does not declare its built-in exchanges', () => {
    const { vhosts, additions, stops } = plan({
      vhosts: [{ name: 'far', metadata: { description: 'Far', limits: 1, tags: [] } }],
      exchanges: [{ name: 'amq.topic', type: 'topic', vhost: 'far' }],
      queues: [q, { ...q, vhost: 'far' }],
    });
    expect(stops).toEqual([]);
    expect(vhosts).toEqual([
      { name: 'far', onBroker: 'far' },
      { name: '/', onBroker: 'home' },
    ]);
    expect(additions.map(({ item }) => item.vhost ?? item)).toEqual([
      { name: 'far', metadata: { description: 'Far' } },
      'home',
      'far',
    ]);
  });

  it("says when nothing goes to the URL's vhost", () => {
    expect(plan({ queues: [{ ...q, vhost: 'far' }] }).notes).toEqual([
      expect.stringContaining('Nothing goes to "home"'),
    ]);
  });

  it('finds a duplicate when "/" and a named vhost map to the same vhost', () => {
    const policies = [
      policy('p', 'a', { expires: 1 }),
      { ...policy('p', 'b', { expires: 1 }), vhost: 'home' },
    ];
    expect(plan({ policies }).stops).toEqual([expect.stringContaining('is declared twice: "pattern"')]);
  });

  it('lists what is not deployed, and what the broker will delete by itself', () => {
    const { adds, leftOut, notes } = plan({
      queues: [
        { name: 'mine', exclusive: true },
        { name: 'reply', anonymous: true },
        { name: 'brief', auto_delete: true },
      ],
      bindings: [{ source: 'amq.fanout', destination: 'mine' }],
      parameters: [{ component: 'shovel', name: 'move', value: {} }],
      consumers: [{ name: 'reader', queue: 'mine' }],
    });
    expect(adds).toEqual(['queue "brief"']);
    expect(leftOut).toEqual([
      expect.stringMatching(/"mine".*with 1 binding: it is exclusive/),
      expect.stringMatching(/"reply".*anonymous/),
      expect.stringContaining('shovel "move"'),
      expect.stringContaining('consumer "reader"'),
    ]);
    expect(notes).toEqual([expect.stringMatching(/"brief".*auto-delete/)]);
  });

  it("says when a queue's type is not its vhost's default", () => {
    const broker = { vhosts: [{ name: 'home', metadata: { default_queue_type: 'quorum' } }] };
    expect(plan({ queues: [q] }, { broker }).notes).toEqual([expect.stringContaining('"q" will be classic')]);
  });
});

describe('a new policy', () => {
  const existing = {
    queues: [q],
    policies: [policy('old', '^q', { 'dead-letter-exchange': 'x' }, 5)],
    under: { q: 'old' },
  };
  const only = (...policies) => ({ policies });

  it.each(['message-ttl', 'expires', 'max-length', 'max-length-bytes'])(
    'is a risk when it gives an existing queue a %s',
    (name) => {
      expect(plan(only(policy('p', '.*', { [name]: 1 })), { queues: [q] })).toMatchObject({
        risks: [expect.stringContaining(`would put ${name}: 1 on the existing queue "q"`)],
        notes: [],
      });
    },
  );

  it('is a risk when it outranks or ties with the current policy, but not when it is outranked', () => {
    const risks = (priority) =>
      plan(only(policy('p', 'q$', { 'queue-mode': 'lazy' }, priority)), existing).risks;
    expect(risks(6)).toEqual([
      expect.stringContaining('would replace the policy "old" (dead-letter-exchange: "x")'),
    ]);
    expect(risks(5)).toEqual([expect.stringContaining('could replace')]);
    expect(risks(4)).toEqual([]);
  });

  it('is assumed to match everything when Warren cannot evaluate its pattern', () => {
    expect(plan(only(policy('p', '^[[:alpha:]]$', { expires: 1 })), { queues: [q] }).risks).toEqual([
      expect.stringContaining('assumes the worst'),
    ]);
  });

  it('gets a note when it harmlessly matches existing objects, and is added after its exchange and higher priorities', () => {
    const policies = [
      policy('low', '^q', { 'max-length': 0 }),
      policy('high', '^q', { 'dead-letter-exchange': 'x' }, 1),
    ];
    expect(plan({ exchanges: [x], policies }, { queues: [q] })).toMatchObject({
      adds: ['exchange "x"', 'policy "high"', 'policy "low"'],
      risks: [],
      notes: ['Policy "high" in vhost "home" will also apply to the existing queue "q".'],
    });
  });

  it('is added before its queues when the only existing objects that it matches are built in', () => {
    expect(plan({ queues: [q], policies: [policy('p', '.*', { 'max-length': 1 })] })).toMatchObject({
      adds: ['policy "p"', 'queue "q"'],
      risks: [],
      notes: [],
    });
  });

  it('is not needed for a note: an existing policy that will apply to a new queue gets one too', () => {
    expect(plan({ queues: [{ name: 'q2' }] }, existing).notes).toEqual([
      expect.stringMatching(/"old".*the new queue "q2"/),
    ]);
  });
});

it('blocks a name with a line break, which the broker would drop', () => {
  expect(plan({ queues: [{ name: 'a\nb' }], exchanges: [{ name: 'c\rd', type: 'topic' }] }).stops).toEqual([
    'error: Exchange "c\\rd" in vhost "home" has a line break, which the broker would drop from its name. Rename it.',
    'error: Queue "a\\nb" in vhost "home" has a line break, which the broker would drop from its name. Rename it.',
  ]);
});

it('notes an unfilled placeholder in an addition', () => {
  expect(plan({ queues: [{ name: '${q}' }] }).notes).toContainEqual(
    expect.stringContaining('written: "${q}"'),
  );
});

describe("the broker's version", () => {
  const transient = { queues: [{ name: 'first' }, { name: 'temp', durable: false }] };
  const on = (version, more) => ({ broker: { version, ...more } });

  it('blocks a transient queue on 4.3 with a fix, whatever version the document names', () => {
    expect(plan(transient, on('4.3.1')).stops).toEqual([
      expect.stringMatching(/"temp".*RabbitMQ 4\.3 refuses that.*Make it durable or exclusive/),
    ]);
    expect(plan({ ...transient, rabbitmq: '4.3' }, on('4.2.5'))).toMatchObject({
      stops: [],
      notes: expect.arrayContaining([expect.stringContaining('meant for RabbitMQ 4.3')]),
    });
  });

  it('yields to what the node is configured to permit or deny', () => {
    const permits = (permitted) => ({ deprecatedFeatures: { transient_nonexcl_queues: permitted } });
    expect(plan(transient, on('4.3.1', permits(true))).stops).toEqual([]);
    expect(plan(transient, on('4.2.5', permits(false))).stops).toHaveLength(1);
  });

  it('allows mirroring only where the broker has it', () => {
    const mirrored = { rabbitmq: '3.13', policies: [policy('ha', '^q', { 'ha-mode': 'all' })] };
    expect(plan(mirrored, on('3.13.7')).stops).toEqual([]);
    expect(plan(mirrored, on('4.0.5')).stops).toEqual([expect.stringContaining('ha-mode')]);
  });

  it('is noted if Warren does not know it', () => {
    expect(plan({}, on('5.0.0')).notes).toEqual([expect.stringContaining('newer than Warren knows')]);
    expect(plan(transient, on('2.4.0', { product: 'LavinMQ' })).stops).toEqual([]);
  });
});
