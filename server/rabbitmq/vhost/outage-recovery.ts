import type { BrokerContext } from '@/lib/broker/broker-context';
import { ConnectionLost } from '@/lib/broker/broker-unavailable';
import { queueType } from '@/lib/semantics/settings/effective-settings';
import type { VhostConnections } from '../client/vhost-connections';
import type { TraceController } from '../external/trace-controller';
import { awaitLeader, isOnDeadNode } from '../management/cluster';
import type { Shovels } from './shovels';
import type { RabbitVirtualHost } from './virtual-host';

/**
 * Takes a vhost through an outage of its node: it drops the connections, and later reconnects and logs what
 * was lost.
 */
export class OutageRecovery {
  constructor(
    private readonly host: RabbitVirtualHost,
    private readonly context: BrokerContext,
    private readonly parts: { session: VhostConnections; shovels: Shovels; watch: TraceController },
    private readonly onLost: (reason: string) => void,
  ) {
    parts.session.connection.onLost = onLost;
  }

  /** Stops observing and cuts all connections, because the node is down. */
  suspend(): void {
    this.parts.watch.externalClients?.suspend();
    this.host.observer.stop();
    this.parts.session.connection.onLost = undefined;
    this.parts.session.cutAll();
  }

  /**
   * Reconnects, logs what the broker has lost, and resumes observing. It throws if the broker is still
   * unusable.
   */
  async resume(): Promise<void> {
    const { host } = this;
    const { session, watch } = this.parts;
    if (await host.isolation.recreateIfLost()) this.forgetPoliciesAndShovels();
    await session.reopen();
    await this.logLostObjects();
    const { topology } = host.objects;
    for (const binding of [...topology.exchanges.keys()].flatMap((name) => topology.bindingsFrom(name)))
      await host.bindShadow(binding);
    for (const queue of topology.queues.values())
      if (this.isCluster && queueType(queue) === 'quorum')
        await awaitLeader(host.node, host.isolation.vhost, queue.name);
    await watch.resume();
    if (session.connection.closed) throw new ConnectionLost('The connection has ended again.');
    session.connection.onLost = this.onLost;
    host.observer.resume();
  }

  private get isCluster(): boolean {
    return this.host.node.peers.length > 0;
  }

  private logLoss(kind: 'policy' | 'shovel' | 'exchange', name: string): void {
    this.context.emit({ type: 'deleted', vhost: this.host.name, kind, name, cause: 'restart' });
  }

  /** Policies and shovels are lost only when the whole vhost is lost. */
  private forgetPoliciesAndShovels(): void {
    const { topology } = this.host.objects;
    for (const { name } of topology.policies) {
      topology.setPolicy(name);
      this.logLoss('policy', name);
    }
    for (const name of this.parts.shovels.unregisterAll()) this.logLoss('shovel', name);
  }

  private async logLostObjects(): Promise<void> {
    const { host } = this;
    const { objects } = host;
    for (const name of [...objects.topology.exchanges.keys()]) {
      if (await objects.exists('exchange', name)) continue;
      await objects.forget('exchange', name);
      this.logLoss('exchange', name);
    }
    for (const queue of [...objects.topology.queues.values()]) {
      const brokerName = objects.toBrokerName(queue.name);
      const mayBeOnDeadNode = this.isCluster && queueType(queue) === 'classic';
      if (mayBeOnDeadNode && (await isOnDeadNode(host.node, host.isolation.vhost, brokerName)))
        await host.onQueueGone(queue.name, 'node-down');
      else if (!(await objects.exists('queue', brokerName))) await host.onQueueGone(queue.name, 'restart');
    }
  }
}
