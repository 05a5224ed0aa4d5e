import { randomUUID } from 'node:crypto';
import type { BrokerContext } from '@/lib/broker/broker-context';
import { BrokerUnavailable, ConnectionLost } from '@/lib/broker/broker-unavailable';
import { ConnectionLogger } from '@/lib/broker/connection-logger';
import { Refusal } from '@/lib/broker/refusal';
import type { ConnectionFields } from '@/lib/events/event-types';
import { withoutPeers, type BrokerAddress } from '../address';
import { classifyAlarm } from '../error-classification';
import { SHADOW_PREFIX } from '../reserved-names';
import { AmqpConnection, VhostNotAllowed } from './connection';
import { RpcChannel } from './rpc-channel';
import { WarmConnections } from './warm-connections';

const NOT_ALLOWED = 530;
export const MAIN_CONNECTION_NAME = 'Warren: messages';
const TOO_MANY_CONNECTIONS =
  'The broker allows this login or vhost no more connections, and each producer, consumer and exclusive queue needs one. ' +
  'Raise its limit, or draw fewer.';

/** A vhost's name in the document, and on the broker. */
interface VhostNames {
  name: string;
  onBroker: string;
}

/** A connection of either protocol. */
interface ManagedConnection {
  readonly closed: boolean;
  readonly blockedBy?: string;
  onBlockChanged?: () => void;
  logger?: ConnectionLogger;
  close(): Promise<void>;
  cut(): void;
}

/**
 * All of a run's connections to one vhost, on one node. Besides those of the producers and consumers, Warren
 * has two: the main connection, and a spare connection for declarations. Some refused declarations close the
 * whole connection, and the spare is then reopened.
 */
export class VhostConnections {
  /** For calls whose refusal cannot close the connection. */
  readonly main: RpcChannel;
  private readonly spareChannel: RpcChannel;
  private readonly startupChannel = new RpcChannel('declaring', () => this.connection);
  /** Called with the reason when the broker blocks a connection, and with undefined when none is blocked. */
  onAlarm?: (reason: string | undefined) => void;
  private spareConnection?: AmqpConnection;
  private readonly others = new Set<ManagedConnection>();
  private isProbing = false;
  private closed = false;

  private constructor(
    public connection: AmqpConnection,
    readonly vhost: VhostNames,
    private readonly context: BrokerContext,
    private warmConnections?: WarmConnections,
  ) {
    this.main = new RpcChannel('counting', () => this.connection);
    this.spareChannel = new RpcChannel('declaring', async () => {
      if (this.closed) return this.connection;
      if (!this.spareConnection || this.spareConnection.closed)
        this.spareConnection = await this.connect('Warren: declarations');
      return this.spareConnection;
    });
    this.useAsMain(connection);
  }

  /** `warmNames` is given only while a run starts. It names the connections to open in advance. */
  static async open(
    address: BrokerAddress,
    vhost: VhostNames,
    context: BrokerContext,
    warmNames?: string[],
  ): Promise<VhostConnections> {
    const connection = await AmqpConnection.open(address, vhost.onBroker, MAIN_CONNECTION_NAME);
    const warmConnections =
      warmNames && new WarmConnections(withoutPeers(connection.address), vhost.onBroker, warmNames);
    return new VhostConnections(connection, vhost, context, warmConnections);
  }

  /**
   * The channel for a declaration. `isPlain` means that a refusal cannot close the connection, so startup
   * need not wait for the spare connection.
   */
  declarationChannel(isPlain: boolean): RpcChannel {
    return isPlain && this.isStarting ? this.startupChannel : this.spareChannel;
  }

  /** Whether the run is still starting, so that no message can be in transit. */
  get isStarting(): boolean {
    return this.warmConnections !== undefined;
  }

  async finishStartup(): Promise<void> {
    const { warmConnections } = this;
    this.warmConnections = undefined;
    await warmConnections?.closeUnused();
  }

  /** Opens another connection. `close` closes it too, if it is still open. */
  connect(
    name: string,
    owner?: ConnectionFields['owner'],
  ): Promise<AmqpConnection & { logger: ConnectionLogger }> {
    const open: typeof AmqpConnection.open = async (...where) =>
      (await this.warmConnections?.take(name)) ?? AmqpConnection.open(...where);
    return this.connectWith(open, name, owner);
  }

  async connectWith<Opened extends ManagedConnection>(
    open: (node: BrokerAddress, vhost: string, name: string) => Promise<Opened>,
    name: string,
    owner?: ConnectionFields['owner'],
  ): Promise<Opened & { logger: ConnectionLogger }> {
    const main = this.connection;
    const dial = (): Promise<Opened> => open(withoutPeers(main.address), this.vhost.onBroker, name);
    const retryWithoutWarm = async (error: unknown): Promise<Opened> => {
      if (!(error instanceof VhostNotAllowed) || !this.warmConnections) throw error;
      // The warm connections may have used up the broker's connection limit.
      await this.warmConnections.closeUnused();
      return dial();
    };
    const connection = await dial()
      .catch(retryWithoutWarm)
      .catch((error: unknown) => {
        // The same login already has this vhost open, so the cause must be a connection limit.
        if (error instanceof VhostNotAllowed && !main.closed)
          throw new Refusal(NOT_ALLOWED, TOO_MANY_CONNECTIONS, 'warren');
        throw error instanceof BrokerUnavailable ? new ConnectionLost(error.message) : error;
      });
    if (main.closed && !this.closed) {
      connection.cut();
      throw new ConnectionLost('The node in use has gone.');
    }
    const logger = new ConnectionLogger(this.context, this.vhost.name, name, owner);
    for (const old of this.others) if (old.closed) this.others.delete(old);
    this.others.add(connection);
    connection.onBlockChanged = () => this.reportAlarm();
    if (this.closed) await connection.close();
    return Object.assign(connection, { logger });
  }

  /** Cuts every connection when the node is considered down, including those that have not noticed yet. */
  cutAll(): void {
    void this.finishStartup();
    for (const connection of [this.connection, ...this.others]) if (!connection.closed) connection.cut();
  }

  /** Reopens the main connection, on the same node if possible and otherwise on the next node. */
  async reopen(): Promise<void> {
    this.useAsMain(
      await AmqpConnection.open(this.connection.address, this.vhost.onBroker, MAIN_CONNECTION_NAME),
    );
  }

  /**
   * Publishes to a temporary queue, because the broker reports an alarm only to a connection that publishes.
   */
  probeForAlarm(): void {
    if (this.isProbing || this.connection.closed) return;
    this.isProbing = true;
    const queue = `${SHADOW_PREFIX}${randomUUID()}`;
    this.main
      .call(async (channel) => {
        await channel.assertQueue(queue, {
          exclusive: true,
          durable: false,
          arguments: { 'x-queue-type': 'classic' },
        });
        channel.sendToQueue(queue, Buffer.alloc(0));
        await channel.deleteQueue(queue);
      })
      .catch(() => undefined)
      .finally(() => (this.isProbing = false));
  }

  async close(): Promise<void> {
    this.closed = true;
    void this.finishStartup();
    await Promise.all([this.connection, ...this.others].map((connection) => connection.close()));
  }

  private useAsMain(connection: AmqpConnection): void {
    this.connection = connection;
    connection.logger = new ConnectionLogger(this.context, this.vhost.name, MAIN_CONNECTION_NAME);
    connection.onBlockChanged = () => this.reportAlarm();
    connection.cutIfSilent(() => this.cutAll());
  }

  private reportAlarm(): void {
    if (this.connection.closed) return;
    const cause = [this.connection, ...this.others].find(
      ({ blockedBy }) => blockedBy !== undefined,
    )?.blockedBy;
    const alarm = cause && classifyAlarm(cause) === 'memory' ? 'a memory alarm' : 'an alarm';
    const { label } = this.connection.address;
    this.onAlarm?.(cause && `RabbitMQ at ${label} blocks publishers with ${alarm}: it is ${cause}.`);
  }
}
