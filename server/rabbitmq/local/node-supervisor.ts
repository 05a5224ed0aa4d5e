import type { BrokerAddress } from '../address';
import { startLocalNode, type LocalNode } from './node';

/** Runs a private RabbitMQ node. If the node dies, it starts a new, empty node at the same address. */
export class LocalNodeSupervisor {
  /** Resolves when the current node accepts connections, and rejects if that node fails to start. */
  ready: Promise<void>;
  private starting?: Promise<LocalNode>;
  private stopped = false;

  private constructor(
    private node: LocalNode,
    private readonly server: string,
    private readonly onCrash: () => void,
  ) {
    this.ready = this.supervise(node);
  }

  static async start(server: string, onCrash: () => void): Promise<LocalNodeSupervisor> {
    return new LocalNodeSupervisor(await startLocalNode(server), server, onCrash);
  }

  get address(): BrokerAddress {
    return this.node.address;
  }

  async stop(): Promise<void> {
    this.stopped = true;
    await ((await this.starting) ?? this.node).stop();
  }

  /** Restarts the node when it exits. A node that never became ready is not restarted. */
  private async supervise(node: LocalNode): Promise<void> {
    this.node = node;
    await node.ready;
    void node.exited.then(() => {
      if (this.stopped) return;
      this.starting = startLocalNode(this.server, { ports: node.ports });
      this.ready = this.starting.then((next) => this.supervise(next));
      // The next run that awaits `ready` gets the failure.
      this.ready.catch(() => undefined);
      this.onCrash();
    });
  }
}
