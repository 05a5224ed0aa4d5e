import type { BrokerAddress } from '../address';
import { startLocalNode, type LocalNode } from './node';

/** A private node that is started again, empty and at the same address, if it dies. */
export class NodeKeeper {
  /** Settles once the latest node takes connections, or has failed to start. */
  ready: Promise<void>;
  private starting?: Promise<LocalNode>;
  private stopped = false;

  private constructor(
    private node: LocalNode,
    private readonly server: string,
    private readonly onDeath: () => void,
  ) {
    this.ready = this.keep(node);
  }

  static async start(server: string, onDeath: () => void): Promise<NodeKeeper> {
    return new NodeKeeper(await startLocalNode(server), server, onDeath);
  }

  get address(): BrokerAddress {
    return this.node.address;
  }

  async stop(): Promise<void> {
    this.stopped = true;
    await ((await this.starting) ?? this.node).stop();
  }

  /** One that never came up is not tried again. */
  private async keep(node: LocalNode): Promise<void> {
    this.node = node;
    await node.ready;
    void node.exited.then(() => {
      if (this.stopped) return;
      this.starting = startLocalNode(this.server, { ports: node.ports });
      this.ready = this.starting.then((next) => this.keep(next));
      // The next run is told of a failure.
      this.ready.catch(() => undefined);
      this.onDeath();
    });
  }
}
