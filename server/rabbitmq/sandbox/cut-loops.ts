import { z } from 'zod';
import { isBuiltInExchange } from '@/lib/document/identity';
import { findMultiplyingExchanges } from '@/lib/guards/multiplying-exchanges';
import type { Topology } from '@/lib/semantics/routing/topology';
import type { BrokerAddress } from '../address';
import { callManagementApi } from '../management/request';
import { SHADOW_PREFIX } from '../reserved-names';

/** Calls run in parallel, because the loop keeps growing while each call waits on the busy broker. */
const MAX_PARALLEL_CALLS = 16;

const bindingsSchema = z
  .array(
    z.object({
      source: z.string(),
      destination: z.string(),
      destination_type: z.string(),
      properties_key: z.string(),
    }),
  )
  .catch([]);

/** Deletes objects over the management API. Resolves to the reason if the broker stops responding. */
async function deleteAll(address: BrokerAddress, paths: string[][]): Promise<string | undefined> {
  // A URL path cannot hold the names "", "." and "..": it would address the parent instead.
  const remaining = paths.filter((path) => !path.some((name) => /^\.{0,2}$/.test(name)));
  while (remaining.length > 0) {
    const calls = remaining
      .splice(0, MAX_PARALLEL_CALLS)
      .map((path) => callManagementApi(address, 'DELETE', path));
    const unanswered = (await Promise.all(calls)).find(({ status }) => status === 0);
    if (unanswered) return unanswered.reason;
  }
  return undefined;
}

/** Removes the bindings of one exchange or, by default, of the whole vhost. Resolves as `cutLoops` does. */
export async function unbindAll(
  address: BrokerAddress,
  vhost: string,
  exchange?: string,
): Promise<string | undefined> {
  const list =
    exchange === undefined ? ['bindings', vhost] : ['exchanges', vhost, exchange, 'bindings', 'source'];
  const { status, body, reason } = await callManagementApi(address, 'GET', list);
  if (status === 0) return reason;
  const paths = bindingsSchema
    .parse(body)
    .filter(({ destination }) => !destination.startsWith(SHADOW_PREFIX))
    .map(({ source, destination, destination_type, properties_key }) => [
      ...['bindings', vhost, 'e', source],
      ...[destination_type.charAt(0), destination, properties_key],
    ]);
  return deleteAll(address, paths);
}

/**
 * Cuts a sandbox's dead-letter loops before its vhost is deleted. RabbitMQ deletes a vhost's queues before
 * its exchanges, and a queue in a multiplying loop is too busy to be deleted, so the loop would outlive the
 * run and fill the broker.
 *
 * Resolves to the reason if the broker stops responding. The vhost must then be kept, because nothing in it
 * can be removed once its deletion has begun.
 */
export async function cutLoops(
  address: BrokerAddress,
  vhost: string,
  topology: Topology,
): Promise<string | undefined> {
  const names = findMultiplyingExchanges(topology);
  const own = names.filter((name) => !isBuiltInExchange(name)).map((name) => ['exchanges', vhost, name]);
  const failures = await Promise.all([
    deleteAll(address, own),
    ...names.filter(isBuiltInExchange).map((name) => unbindAll(address, vhost, name)),
  ]);
  return failures.find((failure) => failure !== undefined);
}
