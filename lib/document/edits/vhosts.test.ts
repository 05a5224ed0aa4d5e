import { expect, it } from 'vitest';
import { checkErrors } from '@/lib/checks/check';
import { refTo, isSameForRun } from '../identity';
import { loadDocument } from '../io/load';
import { bridgeWithShovel, connect, disconnect } from './connect';
import { edgeKindBetween, NeedsShovelError } from './edge-kinds';
import { removeNode, renameNode } from './nodes';
import { moveToVhost, removeVhosts, renameVhost, updateVhost } from './vhosts';

const parts = {
  warren: 1,
  exchanges: [{ name: 'x', type: 'fanout' }],
  queues: [{ name: 'q' }, { name: 'q', vhost: 'eu' }, { name: 'out' }],
  bindings: [{ source: 'x', destination: 'out' }],
  shovels: [{ queue: 'out', to_vhost: 'eu', routing_key: 'q' }],
  producers: [{ name: 'p', exchange: 'x', targets: [{ key: 'eu', vhost: 'eu', routing_key: 'q' }] }],
  consumers: [{ name: 'c', queue: 'q' }],
  script: [{ do: 'depth', vhost: 'eu', queue: 'q' }],
};
const shop = loadDocument(parts);
const [x, out, far, p] = [
  refTo('exchange', '/', 'x'),
  refTo('queue', '/', 'out'),
  refTo('queue', 'eu', 'q'),
  refTo('producer', '/', 'p'),
];

it('updates shovels and targets for a renamed queue or vhost, but not for a queue of the same name', () => {
  expect(renameNode(shop, far, 'r')).toMatchObject({
    shovels: [{ routing_key: 'r' }],
    producers: [{ targets: [{ routing_key: 'r' }] }],
    consumers: [{ queue: 'q' }],
  });
  expect(renameNode(shop, out, 'away').shovels).toMatchObject([{ queue: 'away' }]);
  expect(renameVhost(shop, 'eu', 'us')).toEqual(
    loadDocument(JSON.parse(JSON.stringify(parts).replaceAll('vhost":"eu"', 'vhost":"us"'))),
  );
  expect(() => renameVhost(shop, 'eu', '/')).toThrow('Another vhost is named "/"');
});

it('removes the shovels and targets that lead to a removed queue or vhost', () => {
  for (const rest of [removeNode(shop, far), removeVhosts(shop, ['eu'])])
    expect(rest).toMatchObject({
      queues: [{ vhost: '/' }, { vhost: '/' }],
      shovels: [],
      producers: [{ exchange: 'x', targets: [] }],
    });
});

it('moves nodes with the edges among them, and removes only the edges that cannot cross vhosts', () => {
  const moved = moveToVhost(shop, [x, out], 'us');
  expect(moved).toMatchObject({
    bindings: [{ vhost: 'us' }],
    shovels: [{ vhost: 'us', to_vhost: 'eu' }],
    producers: [{ exchange: undefined, targets: [{ key: 'eu' }] }],
    consumers: [{ queue: 'q' }],
  });
  expect(checkErrors(moved)).toEqual([]);
  expect(moveToVhost(shop, [out], 'us').bindings).toEqual([]);
  expect(() => moveToVhost(shop, [far], '/')).toThrow('has another queue named "q"');
});

it('makes an edge between vhosts a shovel or a target, and offers a shovel for a binding', () => {
  expect([edgeKindBetween(shop, out, far, 'main'), edgeKindBetween(shop, p, far, 'main')]).toEqual([
    'shovel',
    'publish',
  ]);
  expect(() => edgeKindBetween(shop, x, far, 'main')).toThrow(NeedsShovelError);
  expect(() => edgeKindBetween(shop, out, far, 'side')).toThrow('Dead letters never leave their vhost');
  const { document } = bridgeWithShovel(shop, x, far);
  expect([document.shovels[1], document.bindings[1]]).toMatchObject([
    { queue: 'to.q', to_vhost: 'eu' },
    { destination: 'to.q' },
  ]);
  const edge = { kind: 'publish', from: p, to: far };
  expect(disconnect(shop, edge).producers).toMatchObject([{ exchange: 'x', targets: [] }]);
  expect(connect(disconnect(shop, edge), edge).producers[0].targets).toEqual(shop.producers[0].targets);
});

it('counts a change of broker as a change for the run, but not a move on the canvas', () => {
  expect(
    [{ x: 5 }, { broker: 'west' }].map((change) => isSameForRun(shop, updateVhost(shop, 'eu', change))),
  ).toEqual([true, false]);
});

it.each([
  [{ shovels: [{ queue: 'out', to_vhost: 'eu', exchange: 'x' }] }, 'whose exchange "x" is not in vhost "eu"'],
  [{ shovels: [{ queue: 'none', to_vhost: 'eu', routing_key: 'q' }] }, 'has a shovel, and is not declared'],
  [{ producers: [{ name: 'p', protocol: '1.0', safety: 'transaction' }] }, 'no transactions'],
  [{ consumers: [{ name: 'c', protocol: '1.0', queue: 'q', poll_ms: 100 }] }, 'no basic.get'],
  [{ producers: [{ ...parts.producers[0], request: {} }] }, 'none can come from its targets'],
])('finds the error in %j, and fixes it', (change, words) => {
  const wrong = loadDocument({ ...parts, ...change });
  const errors = checkErrors(wrong);
  expect(errors).toMatchObject([{ message: expect.stringContaining(words) }]);
  expect(checkErrors(errors[0].fix.apply(wrong))).toEqual([]);
});
