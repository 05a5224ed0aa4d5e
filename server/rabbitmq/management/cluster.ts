import { setTimeout as delay } from 'node:timers/promises';
import { Refusal } from '@/lib/broker/refusal';
import { isTable, type Table } from '@/lib/document/table';
import type { BrokerAddress } from '../address';
import { callManagementApi } from './request';

/** The interval and the number of polls for a leader. A queue without a majority never elects a leader. */
const ELECTION_CHECK = { ms: 50, times: 200 };

async function readQueue(address: BrokerAddress, vhost: string, queue: string): Promise<Table> {
  const { body } = await callManagementApi(address, 'GET', ['queues', vhost, queue], undefined, {
    query: { disable_stats: 'true' },
  });
  return isTable(body) ? body : {};
}

/**
 * Whether the node that hosts a classic queue is down. Over AMQP, RabbitMQ 4 takes a minute to report that.
 */
export async function isOnDeadNode(address: BrokerAddress, vhost: string, queue: string): Promise<boolean> {
  // Check the node, because the queue's own state stays `running` for a moment after its node dies.
  const { node, type } = await readQueue(address, vhost, queue);
  if (node === undefined || type !== 'classic') return false;
  const { body } = await callManagementApi(address, 'GET', ['nodes'], undefined, {
    query: { columns: 'name,running' },
  });
  return (
    Array.isArray(body) &&
    body.some((listed) => isTable(listed) && listed.name === node && listed.running === false)
  );
}

export async function refuseIfOnDeadNode(
  address: BrokerAddress,
  vhost: string,
  queue: string,
): Promise<void> {
  if (address.peers.length > 0 && (await isOnDeadNode(address, vhost, queue)))
    throw new Refusal(404, `The node that holds queue "${queue}" is down or inaccessible.`, 'warren', {
      reason: { kind: 'queue-node-down' },
    });
}

/**
 * Waits until a quorum queue has a leader on a running node. Until then the queue's count is 0, and on
 * RabbitMQ 3.10 a channel that publishes to it gets only nacks from then on.
 */
export async function awaitLeader(address: BrokerAddress, vhost: string, queue: string): Promise<void> {
  for (let left = ELECTION_CHECK.times; left > 0; left--) {
    const body = await readQueue(address, vhost, queue);
    if (!Array.isArray(body.online) || body.online.includes(body.leader ?? null)) return;
    await delay(ELECTION_CHECK.ms);
  }
}
