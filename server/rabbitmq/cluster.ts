import { setTimeout as delay } from 'node:timers/promises';
import { isTable, type Table } from '@/lib/document/table';
import { Refusal } from '@/lib/run/broker';
import type { BrokerAddress } from './address';
import { manage } from './management';

/** How often, and how many times, it asks. A queue without a majority elects nobody. */
const ELECTION_CHECK = { ms: 50, times: 200 };

async function describe(address: BrokerAddress, vhost: string, queue: string): Promise<Table> {
  const { body } = await manage(address, 'GET', ['queues', vhost, queue], undefined, {
    query: { disable_stats: 'true' },
  });
  return isTable(body) ? body : {};
}

/** Whether a classic queue's node is down. Over AMQP, RabbitMQ 4 takes a minute to say so. */
export async function isOnDeadNode(address: BrokerAddress, vhost: string, queue: string): Promise<boolean> {
  // The queue's own state is `running` for a moment after its node has died.
  const { node, type } = await describe(address, vhost, queue);
  if (node === undefined || type !== 'classic') return false;
  const { body } = await manage(address, 'GET', ['nodes'], undefined, { query: { columns: 'name,running' } });
  return (
    Array.isArray(body) && body.some((one) => isTable(one) && one.name === node && one.running === false)
  );
}

export async function refuseIfStranded(address: BrokerAddress, vhost: string, queue: string): Promise<void> {
  if (address.peers.length > 0 && (await isOnDeadNode(address, vhost, queue)))
    throw new Refusal(404, `The node that holds queue "${queue}" is down or inaccessible.`, 'warren');
}

/**
 * Waits until a quorum queue has a leader on a running node. Before that its count is 0, and on RabbitMQ 3.10
 * a channel that publishes to it is nacked for good.
 */
export async function awaitLeader(address: BrokerAddress, vhost: string, queue: string): Promise<void> {
  for (let left = ELECTION_CHECK.times; left > 0; left--) {
    const body = await describe(address, vhost, queue);
    if (!Array.isArray(body.online) || body.online.includes(body.leader ?? null)) return;
    await delay(ELECTION_CHECK.ms);
  }
}
