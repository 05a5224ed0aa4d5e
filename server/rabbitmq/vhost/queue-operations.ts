import type { GetMessage } from 'amqplib';
import type { ReceivedMessage } from '@/lib/broker/received-message';
import { Refusal, streamRefusal } from '@/lib/broker/refusal';
import type { QueueInspection } from '@/lib/broker/virtual-host';
import { decodeMessage, requireShortString } from '../client/codec';
import type { VhostConnections } from '../client/vhost-connections';
import { refuseIfOnDeadNode } from '../management/cluster';
import type { Observer } from '../observer/observer';
import type { VhostIsolation, TopologyAccess } from '../sandbox/vhost-isolation';
import { drainQueue, requireDrainable } from './drain';
import type { TopologyClient } from './topology-client';

export interface QueueDependencies {
  isolation: Pick<VhostIsolation, 'vhost' | 'requireUsable'>;
  connections: Pick<VhostConnections, 'connection'>;
  objects: TopologyAccess & Pick<TopologyClient, 'names' | 'callOnQueue'>;
  observer: Pick<
    Observer,
    'markUsed' | 'streamLength' | 'countOwnConsumers' | 'recordPurge' | 'correlator' | 'deliveries'
  >;
}

/** Counts, purges and drains a vhost's queues for a run's steps, and keeps the observer informed. */
export class QueueOperations {
  private closed = false;

  constructor(private readonly vhost: QueueDependencies) {}

  /** Returns the broker's name for a queue. Throws a Refusal if the run may not read that queue. */
  async resolveReadable(queue: string): Promise<string> {
    const { isolation, connections, objects } = this.vhost;
    // In AMQP, an empty name means the queue that the channel declared last.
    if (queue === '') throw new Refusal(404, 'No queue has an empty name.', 'warren');
    await isolation.requireUsable(objects, 'queue', queue);
    if (!objects.topology.queues.has(queue))
      await refuseIfOnDeadNode(connections.connection.address, isolation.vhost, objects.toBrokerName(queue));
    return requireShortString(objects.toBrokerName(queue), "queue's name");
  }

  async inspect(queue: string): Promise<QueueInspection> {
    const { objects, observer } = this.vhost;
    const name = await this.resolveReadable(queue);
    const counts = await objects.callOnQueue(queue, (channel) => channel.checkQueue(name));
    observer.markUsed(queue);
    return {
      ready: observer.streamLength(queue) ?? counts.messageCount,
      otherConsumers: counts.consumerCount - observer.countOwnConsumers(queue),
    };
  }

  async purge(queue: string): Promise<number> {
    const { objects, observer } = this.vhost;
    this.requireNoStream(queue, 'purged');
    const name = await this.resolveReadable(queue);
    const { messageCount } = await objects.callOnQueue(queue, (channel) => channel.purgeQueue(name));
    observer.recordPurge(queue, messageCount);
    return messageCount;
  }

  async drain(queue: string): Promise<ReceivedMessage[]> {
    const { objects, observer } = this.vhost;
    this.requireNoStream(queue, 'drained');
    const name = await this.resolveReadable(queue);
    requireDrainable(queue, observer.correlator.liveCopies());
    const receive = (message: GetMessage): ReceivedMessage => {
      const arrival = decodeMessage(message, objects.names.toDocumentName);
      observer.deliveries.recordDrained(queue, arrival);
      return arrival.content;
    };
    const drained = await objects.callOnQueue(queue, (channel) =>
      drainQueue(channel, name, receive, () => this.closed),
    );
    observer.markUsed(queue);
    return drained;
  }

  /** Stops a drain that is in progress. */
  close(): void {
    this.closed = true;
  }

  private requireNoStream(queue: string, verb: 'purged' | 'drained'): void {
    if (this.vhost.observer.streamLength(queue) !== undefined) throw streamRefusal(verb);
  }
}
