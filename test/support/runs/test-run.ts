import { expect, onTestFinished } from 'vitest';
import { loadDocument, loadStep } from '../../../lib/document/io/load';
import { rabbitSource } from '../../../server/brokers/sources';
import { parseAddress } from '../../../server/rabbitmq/address';
import { amqpUrl, depthOn, managementUrl } from '../servers/test-broker';
import { expectPlaybackMatchesLog } from './playback';

export const documentOf = (parts) => loadDocument({ warren: 1, ...parts });

export const openTestBroker = (url = amqpUrl()) => rabbitSource(parseAddress(url, managementUrl()));

/**
 * Starts a run, on the test broker unless `source` is given, with shorthand to drive it and read its log. The
 * run closes when the test ends.
 */
export async function startTestRun(parts, source = undefined) {
  const document = documentOf(parts);
  const run = await (source ?? (await openTestBroker())).start(document);
  onTestFinished(() => run.close());
  const step = (fields) => run.step(loadStep(fields));
  return {
    run,
    document,
    step,
    vhost: run.placement.vhosts[0]?.onBroker,
    apply: (next, options = undefined) => run.apply(documentOf(next), options),
    publish: (routing_key, body = 'm', more = {}) => step({ do: 'publish', routing_key, body, ...more }),
    events: (...types) => run.log.after(0).filter((event) => types.includes(event.type)),
    depth: (queue) => run.state.queue('/', queue)?.depth,
  };
}

export const unexplainedEvents = ({ events }) =>
  events('counted', 'removed').filter((event) => (event.cause ?? 'unknown') === 'unknown');

/**
 * Asserts that the log's queue depths equal the broker's, and that the observer accounted for every message.
 */
export async function expectLogMatchesBroker({ run, document, vhost, events }) {
  const logged = {};
  const counted = {};
  for (const { name } of document.queues) {
    const queue = run.state.queue('/', name);
    logged[name] = queue?.active ? queue.depth : 'error 404';
    counted[name] = await depthOn(vhost, name);
  }
  expect(logged).toEqual(counted);
  expectPlaybackMatchesLog(run);
  expect(unexplainedEvents({ events })).toEqual([]);
}
