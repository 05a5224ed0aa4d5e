import { queueType } from '@/lib/routing/settings';
import { ConnectionLost, type BrokerContext } from '@/lib/run/broker';
import { awaitLeader, isOnDeadNode } from './cluster';
import type { Watch } from './outside/watch';
import type { Session } from './session';
import type { Shovels } from './shovels';
import type { RabbitVirtualHost } from './virtual-host';

/**
 * Takes a vhost through an outage of its node: it drops the connections, and later reconnects and logs what
 * was lost.
 */
export class Recovery {
  constructor(
    private readonly host: RabbitVirtualHost,
    private readonly context: BrokerContext,
    private readonly parts: { session: Session; shovels: Shovels; watch: Watch },
    private readonly onLost: (reason: string) => void,
  ) {
    parts.session.connection.onLost = onLost;
  }

  /** Stops observing and cuts all connections, because the node is down. */
  suspend(): void {
    this.parts.watch.visitors?.suspend();
    this.host.observer.stop();
    this.parts.session.connection.onLost = undefined;
    this.parts.session.drop();
  }

  /**
   * Reconnects, logs what the broker has lost, and resumes observing. It throws if the broker is still
   * unusable.
   */
  async resume(): Promise<void> {
    const { host } = this;
    const { session, watch } = this.parts;
    if (await host.site.renew()) this.forgetSettings();
    await session.reopen();
    await this.findLosses();
    const { topology } = host.objects;
    for (const binding of [...topology.exchanges.keys()].flatMap((name) => topology.bindingsFrom(name)))
      await host.shadow(binding);
    for (const queue of topology.queues.values())
      if (this.isCluster && queueType(queue) === 'quorum')
        await awaitLeader(host.node, host.site.vhost, queue.name);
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
  private forgetSettings(): void {
    const { topology } = this.host.objects;
    for (const { name } of topology.policies) {
      topology.setPolicy(name);
      this.logLoss('policy', name);
    }
    for (const name of this.parts.shovels.forget()) this.logLoss('shovel', name);
  }

  private async findLosses(): Promise<void> {
    const { host } = this;
    const { objects } = host;
    for (const name of [...objects.topology.exchanges.keys()]) {
      if (await objects.exists('exchange', name)) continue;
      await objects.forget('exchange', name);
      this.logLoss('exchange', name);
    }
    for (const queue of [...objects.topology.queues.values()]) {
      const onBroker = objects.onBroker(queue.name);
      const mayStrand = this.isCluster && queueType(queue) === 'classic';
      if (mayStrand && (await isOnDeadNode(host.node, host.site.vhost, onBroker)))
        await host.vanished(queue.name, 'node-down');
      else if (!(await objects.exists('queue', onBroker))) await host.vanished(queue.name, 'restart');
    }
  }
}
