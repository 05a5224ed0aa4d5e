import { expect, it, onTestFinished } from 'vitest';
import { loadDocument } from '../../lib/document/io/load';
import { toDefinitions } from '../../lib/formats/definitions/write';
import { importData } from '../../lib/formats/import';
import { api } from '../support/servers/test-broker';
import { removeVhost, uniqueName } from '../support/servers/vhosts';
import { documents } from './support/documents';
import { topologyInWarren, topologyOf } from './support/topology';
import { throwawayVhost } from './support/vhost';

const written = (document) => JSON.parse(toDefinitions(document).files[0].text);

/** The export writes anonymous queues as named, durable queues. */
const withNamedQueues = (document) => ({
  ...document,
  queues: document.queues.map((queue) =>
    queue.anonymous ? { ...queue, anonymous: false, exclusive: false, durable: true } : queue,
  ),
});

/** RabbitMQ drops line breaks from names that a client declares, but keeps them in a definitions file. */
const asDeclared = (item) =>
  JSON.parse(JSON.stringify(item), (key, value) =>
    key === 'name' || key === 'source' ? value.replace(/[\r\n]/g, '') : value,
  );

it.each(Object.entries(documents))('RabbitMQ loads %s into one vhost', async (_name, document) => {
  const { vhost } = await throwawayVhost();
  await api(`definitions/${vhost}`, 'POST', written(document));
  const loaded = await topologyOf(vhost);
  const own = await topologyInWarren(withNamedQueues(document));
  for (const list of ['exchanges', 'queues']) {
    expect(loaded[list].map(({ name }) => name)).toEqual(
      expect.arrayContaining(document[list].map(({ name }) => name)),
    );
    expect(new Set(loaded[list].map(asDeclared))).toEqual(new Set(own[list]));
  }
});

it('a queue without a type stays classic where the default is quorum', async () => {
  const { vhost } = await throwawayVhost(undefined, { default_queue_type: 'quorum' });
  const queues = [{ name: 'plain' }, { name: 'ranked', arguments: { 'x-max-priority': 5 } }];
  await api(`definitions/${vhost}`, 'POST', written(loadDocument({ warren: 1, queues })));
  expect((await topologyOf(vhost)).queues.map(({ type }) => type)).toEqual(['classic', 'classic']);
});

it('RabbitMQ loads several vhosts with their policies and parameters, and exports them as they were', async () => {
  const [shop, empty] = [uniqueName('shop'), uniqueName('empty')];
  const there = (items) => items.map((item) => ({ ...item, vhost: shop }));
  const document = loadDocument({
    warren: 1,
    vhosts: [
      { name: shop, metadata: { description: 'Ours', default_queue_type: 'quorum' } },
      { name: empty },
    ],
    exchanges: there([{ name: 'orders', type: 'topic' }]),
    queues: there([{ name: 'plain', arguments: { 'x-queue-type': 'classic' } }, { name: 'safe' }]),
    bindings: there([{ source: 'orders', destination: 'safe', routing_key: 'a.#' }]),
    policies: there([{ name: 'short', pattern: '^plain$', definition: { 'max-length': 5 }, priority: 2 }]),
    parameters: there([{ component: 'vhost-limits', name: 'limits', value: { 'max-queues': 9 } }]),
  });
  await api('definitions', 'POST', written(document));
  onTestFinished(() => Promise.all([shop, empty].map(removeVhost)));

  expect(await api(`queues/${shop}?disable_stats=true`)).toMatchObject([
    { type: 'classic' },
    { type: 'quorum' },
  ]);
  const again = importData(await api('definitions')).document;
  expect(again.vhosts.map(({ name }) => name)).toContain(empty);
  for (const list of ['exchanges', 'bindings', 'policies', 'parameters'])
    expect(again[list].filter(({ vhost }) => vhost === shop)).toEqual(document[list]);
});
