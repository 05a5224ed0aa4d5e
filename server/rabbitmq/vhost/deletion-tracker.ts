import { setTimeout as delay } from 'node:timers/promises';
import type { EventOf, Emit } from '@/lib/events/event-types';
import type { VhostConnections } from '../client/vhost-connections';
import type { Observer } from '../observer/observer';
import type { ShadowQueues } from '../observer/shadow-queues';
import type { VhostIsolation, TopologyAccess } from '../sandbox/vhost-isolation';
import type { TopologyClient } from './topology-client';

/**
 * The interval and the number of checks for whether an exclusive queue has been deleted with its connection.
 */
const OWNER_CHECK = { ms: 10, times: 500 };

type DeletionCause = EventOf<'deleted'>['cause'];

export interface DeletionDependencies {
  isolation: Pick<VhostIsolation, 'onObjectsChanged'>;
  connections: Pick<VhostConnections, 'connection'>;
  objects: TopologyAccess & Pick<TopologyClient, 'forget' | 'isOnDeadNode'>;
  observer: Pick<Observer, 'removeQueue'>;
  shadows: Pick<ShadowQueues, 'remove'>;
}

/**
 * Logs the queues and exchanges that the broker deleted without a request from the run, and cleans up after every
 * deletion: a deleted queue's shadow queue must go too, and so may an auto-delete exchange that it was bound to.
 */
export class DeletionTracker {
  constructor(
    private readonly vhost: DeletionDependencies,
    private readonly emit: Emit,
  ) {}

  /** Handles a queue that is no longer on the broker. In a cluster, it may only be on a node that is down. */
  async onQueueGone(queue: string, apparentCause: DeletionCause): Promise<void> {
    const { connections, objects } = this.vhost;
    const mayBeOnDeadNode = apparentCause !== 'node-down' && connections.connection.address.peers.length > 0;
    const cause = mayBeOnDeadNode && (await objects.isOnDeadNode(queue)) ? 'node-down' : apparentCause;
    await this.logDeletedQueue(queue, cause);
    await this.cleanUpQueue(queue);
  }

  /** Handles an exclusive queue whose connection was lost, and waits until the broker has deleted it. */
  async onOwnerLost(queue: string): Promise<void> {
    const { objects } = this.vhost;
    await this.logDeletedQueue(queue, 'owner-gone');
    const name = objects.toBrokerName(queue);
    for (let left = OWNER_CHECK.times; left > 0 && (await objects.exists('queue', name)); left--)
      await delay(OWNER_CHECK.ms);
    await this.cleanUpQueue(queue);
  }

  async cleanUpQueue(queue: string): Promise<void> {
    this.vhost.observer.removeQueue(queue);
    await this.vhost.shadows.remove(queue);
    await this.syncAutoDeleteExchanges();
  }

  /** Logs the auto-delete exchanges that the broker deleted with their last binding. */
  async syncAutoDeleteExchanges(): Promise<void> {
    const { isolation, objects } = this.vhost;
    const { exchanges, vhost } = objects.topology;
    for (const { name, auto_delete } of [...exchanges.values()]) {
      if (!auto_delete || (await objects.exists('exchange', name))) continue;
      if (!exchanges.has(name)) continue;
      await objects.forget('exchange', name);
      this.emit({ type: 'deleted', vhost, kind: 'exchange', name, cause: 'auto-delete' });
    }
    await isolation.onObjectsChanged(objects);
  }

  private logDeletedQueue(name: string, cause: DeletionCause): Promise<void> {
    const { objects, observer } = this.vhost;
    this.emit({ type: 'deleted', vhost: objects.topology.vhost, kind: 'queue', name, cause });
    observer.removeQueue(name);
    return objects.forget('queue', name);
  }
}
