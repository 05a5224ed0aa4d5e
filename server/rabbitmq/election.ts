import { setTimeout as delay } from 'node:timers/promises';
import { isTable } from '@/lib/document/table';
import type { BrokerAddress } from './address';
import { manage } from './management';

/** How often, and how many times, it asks. A queue without a majority elects nobody. */
const ELECTION_CHECK = { ms: 50, times: 200 };

/**
 * Waits until a quorum queue has a leader on a running node. Before that its count is 0, and on RabbitMQ 3.10
 * a channel that publishes to it is nacked for good.
 */
export async function awaitLeader(address: BrokerAddress, vhost: string, queue: string): Promise<void> {
  for (let left = ELECTION_CHECK.times; left > 0; left--) {
    const { body } = await manage(address, 'GET', ['queues', vhost, queue], undefined, {
      query: { disable_stats: 'true' },
    });
    if (!isTable(body) || !Array.isArray(body.online) || body.online.includes(body.leader ?? null)) return;
    await delay(ELECTION_CHECK.ms);
  }
}
