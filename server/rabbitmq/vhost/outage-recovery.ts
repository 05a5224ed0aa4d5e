import { ConnectionLost } from '@/lib/broker/broker-unavailable';
import type { PolicyKind } from '@/lib/document/identity';
import type { Emit } from '@/lib/events/event-types';
import { queueType } from '@/lib/semantics/settings/queue-type';
import type { VhostConnections } from '../client/vhost-connections';
import type { TraceController } from '../external/trace-controller';
import { awaitLeader, isOnDeadNode } from '../management/cluster';
import type { QueueCounter } from '../observer/queue-counter';
import type { ShadowQueues } from '../observer/shadow-queues';
import type { VhostIsolation } from '../sandbox/vhost-isolation';
import type { DeletionTracker } from './deletion-tracker';
import type { Shovels } from './shovels';
import type { TopologyClient } from './topology-client';

export interface RecoveryDependencies {
  isolation: Pick<VhostIsolation, 'vhost' | 'recreateIfLost'>;
  connections: Pick<VhostConnections, 'connection' | 'cutAll' | 'reopen'>;
  objects: Pick<TopologyClient, 'topology' | 'toBrokerName' | 'exists' | 'forget'>;
  counter: Pick<QueueCounter, 'stop' | 'resume'>;
  shadows: Pick<ShadowQueues, 'bind' | 'deleteStranded'>;
  shovels: Pick<Shovels, 'forgetAll'>;
  tracing: Pick<TraceController, 'suspend' | 'resume'>;
  deletions: Pick<DeletionTracker, 'onQueueGone'>;
}

/**
 * Takes a vhost through an outage of its node: it drops the connections, and later reconnects and logs what
 * was lost.
 */
export class OutageRecovery {
  /** `onLost` is called when the main connection is lost, except during an outage. */
  constructor(
    private readonly vhost: RecoveryDependencies,
    private readonly emit: Emit,
    private readonly onLost: (reason: string) => void,
  ) {
    vhost.connections.connection.onLost = onLost;
  }

  /** Stops observing and cuts all connections, because the node is down. */
  suspend(): void {
    const { tracing, counter, connections } = this.vhost;
    tracing.suspend();
    counter.stop();
    connections.connection.onLost = undefined;
    connections.cutAll();
  }

  /**
   * Reconnects, logs what the broker has lost, and resumes observing. It throws if the broker is still
   * unusable.
   */
  async resume(): Promise<void> {
    const { isolation, connections, objects, shadows, tracing, counter } = this.vhost;
    if (await isolation.recreateIfLost()) this.forgetPoliciesAndShovels();
    await connections.reopen();
    await shadows.deleteStranded();
    await this.logLostObjects();
    const { topology } = objects;
    for (const binding of [...topology.exchanges.keys()].flatMap((name) => topology.bindingsFrom(name)))
      await shadows.bind(binding);
    for (const queue of topology.queues.values())
      if (this.isCluster && queueType(queue) === 'quorum')
        await awaitLeader(connections.connection.address, isolation.vhost, queue.name);
    await tracing.resume();
    if (connections.connection.closed) throw new ConnectionLost('The connection has ended again.');
    connections.connection.onLost = this.onLost;
    counter.resume();
  }

  private get isCluster(): boolean {
    return this.vhost.connections.connection.address.peers.length > 0;
  }

  private logLoss(kind: PolicyKind | 'shovel' | 'exchange', name: string): void {
    this.emit({ type: 'deleted', vhost: this.vhost.objects.topology.vhost, kind, name, cause: 'restart' });
  }

  /** Policies and shovels are lost only when the whole vhost is lost. */
  private forgetPoliciesAndShovels(): void {
    const { topology } = this.vhost.objects;
    const forget = (kind: PolicyKind, name: string): void => {
      topology.setPolicy(name, undefined, kind);
      this.logLoss(kind, name);
    };
    for (const { name } of topology.policies) forget('policy', name);
    for (const { name } of topology.operatorPolicies) forget('operator-policy', name);
    for (const name of this.vhost.shovels.forgetAll()) this.logLoss('shovel', name);
  }

  private async logLostObjects(): Promise<void> {
    const { isolation, connections, objects, deletions } = this.vhost;
    for (const name of [...objects.topology.exchanges.keys()]) {
      if (await objects.exists('exchange', name)) continue;
      await objects.forget('exchange', name);
      this.logLoss('exchange', name);
    }
    for (const queue of [...objects.topology.queues.values()]) {
      const brokerName = objects.toBrokerName(queue.name);
      const mayBeOnDeadNode = this.isCluster && queueType(queue) === 'classic';
      if (
        mayBeOnDeadNode &&
        (await isOnDeadNode(connections.connection.address, isolation.vhost, brokerName))
      )
        await deletions.onQueueGone(queue.name, 'node-down');
      else if (!(await objects.exists('queue', brokerName)))
        await deletions.onQueueGone(queue.name, 'restart');
    }
  }
}
