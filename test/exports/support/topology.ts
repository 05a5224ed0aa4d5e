import { expect } from 'vitest';
import { canonicalJson } from '../../../lib/document/table';
import { SHADOW_PREFIX } from '../../../server/rabbitmq/reserved-names';
import { openTestBroker } from '../../support/runs/test-run';
import { api } from '../../support/servers/test-broker';

const sorted = (items) =>
  items
    .map((item) => [canonicalJson(item), item])
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([, item]) => item);

/** Whether the broker or Spring generated a queue's name. */
export const isGenerated = (name) => /^(amq|spring)\.gen-/.test(name);

/**
 * A vhost's topology, in a fixed order. Every anonymous queue is called "(anonymous)", and is identified by
 * its bindings. A queue's type is always a field, and never an argument.
 */
export async function topologyOf(vhost) {
  const list = (kind) => api(`${kind}/${encodeURIComponent(vhost)}?disable_stats=true`);
  const [exchanges, queues, bindings] = await Promise.all(['exchanges', 'queues', 'bindings'].map(list));
  const bindingsTo = (kind, name) =>
    sorted(
      bindings
        .filter(
          (binding) => binding.source && binding.destination_type === kind && binding.destination === name,
        )
        .map(({ source, routing_key, arguments: table }) => ({ source, routing_key, arguments: table })),
    );
  return {
    exchanges: sorted(
      exchanges.map(({ name, type, durable, auto_delete, internal, arguments: table }) => ({
        ...{ name, type, durable, auto_delete, internal },
        arguments: table,
        bindings: bindingsTo('exchange', name),
      })),
    ),
    queues: sorted(
      queues
        .filter(({ name }) => !name.startsWith(SHADOW_PREFIX))
        .map(({ name, type, durable, auto_delete, exclusive, arguments: table }) => ({
          name: isGenerated(name) ? '(anonymous)' : name,
          ...{ type, durable, auto_delete, exclusive },
          arguments: Object.fromEntries(Object.entries(table).filter(([key]) => key !== 'x-queue-type')),
          bindings: bindingsTo('queue', name),
        })),
    ),
  };
}

/** Calls `inspect` while Warren runs a single-vhost document on the test broker. */
export async function withWarrenRun(document, inspect) {
  const run = await (await openTestBroker()).start(document);
  try {
    const result = await inspect(run, run.placement.vhosts[0].onBroker);
    expect(run.log.after(0).filter(({ type }) => type === 'refused')).toEqual([]);
    return result;
  } finally {
    await run.close();
  }
}

/** What Warren's own run of a document declares. */
export const topologyInWarren = (document) => withWarrenRun(document, (_run, vhost) => topologyOf(vhost));

export async function expectSameTopology(vhost, document) {
  expect(await topologyOf(vhost)).toEqual(await topologyInWarren(document));
}
