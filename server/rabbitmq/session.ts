import { randomUUID } from 'node:crypto';
import { BrokerUnavailable, ConnectionLost, Refusal, type BrokerContext } from '@/lib/run/broker';
import { ConnectionRecord } from '@/lib/run/connection-record';
import type { ConnectionFields } from '@/lib/trace/events';
import { alone, type BrokerAddress } from './address';
import { Caller } from './caller';
import { Connection, NotAllowed } from './connection';
import { HeadStart } from './head-start';
import { SHADOW_PREFIX } from './observer/shadows';

const NOT_ALLOWED = 530;
export const OWN_NAME = 'Warren: messages';
const tooMany =
  'The broker allows this login or vhost no more connections, and each producer, consumer and exclusive queue needs one. ' +
  'Raise its limit, or draw fewer.';

/** A vhost's name in the document, and on the broker. */
interface Vhost {
  name: string;
  onBroker: string;
}

/** A connection of either protocol. */
interface Closable {
  readonly closed: boolean;
  readonly blockedBy?: string;
  onBlockChanged?: () => void;
  record?: ConnectionRecord;
  close(): Promise<void>;
  cut(): void;
}

/**
 * All of a run's connections to one vhost, on one node. Besides those of the producers and consumers, Warren
 * has two: the main connection, and a spare connection for declarations. Some refused declarations close the
 * whole connection, and the spare is then reopened.
 */
export class Session {
  /** For calls whose refusal cannot close the connection. */
  readonly main: Caller;
  private readonly spare: Caller;
  private readonly first = new Caller('declaring', () => this.connection);
  /** Called with the reason when the broker blocks a connection, and with undefined when none is blocked. */
  onAlarm?: (reason: string | undefined) => void;
  private spareConnection?: Connection;
  private readonly others = new Set<Closable>();
  private isFeeling = false;
  private closed = false;

  private constructor(
    public connection: Connection,
    readonly vhost: Vhost,
    private readonly context: BrokerContext,
    private headStart?: HeadStart,
  ) {
    this.main = new Caller('counting', () => this.connection);
    this.spare = new Caller('declaring', async () => {
      if (this.closed) return this.connection;
      if (!this.spareConnection || this.spareConnection.closed)
        this.spareConnection = await this.connect('Warren: declarations');
      return this.spareConnection;
    });
    this.adopt(connection);
  }

  /** `warmNames` is given only while a run starts. It names the connections to open in advance. */
  static async open(
    address: BrokerAddress,
    vhost: Vhost,
    context: BrokerContext,
    expected?: string[],
  ): Promise<Session> {
    const connection = await Connection.open(address, vhost.onBroker, OWN_NAME);
    const headStart = expected && new HeadStart(alone(connection.address), vhost.onBroker, expected);
    return new Session(connection, vhost, context, headStart);
  }

  /**
   * The channel for a declaration. `isPlain` means that a refusal cannot close the connection, so startup
   * need not wait for the spare connection.
   */
  declaring(isPlain: boolean): Caller {
    return isPlain && this.isStarting ? this.first : this.spare;
  }

  /** Whether the run is still starting, so that no message can be in transit. */
  get isStarting(): boolean {
    return this.headStart !== undefined;
  }

  async started(): Promise<void> {
    const { headStart } = this;
    this.headStart = undefined;
    await headStart?.end();
  }

  /** Opens another connection. `close` closes it too, if it is still open. */
  connect(
    name: string,
    owner?: ConnectionFields['owner'],
  ): Promise<Connection & { record: ConnectionRecord }> {
    const open: typeof Connection.open = async (...where) =>
      (await this.headStart?.take(name)) ?? Connection.open(...where);
    return this.connectBy(open, name, owner);
  }

  async connectBy<Opened extends Closable>(
    open: (node: BrokerAddress, vhost: string, name: string) => Promise<Opened>,
    name: string,
    owner?: ConnectionFields['owner'],
  ): Promise<Opened & { record: ConnectionRecord }> {
    const own = this.connection;
    const dial = (): Promise<Opened> => open(alone(own.address), this.vhost.onBroker, name);
    const makeRoom = async (error: unknown): Promise<Opened> => {
      if (!(error instanceof NotAllowed) || !this.headStart) throw error;
      // The warm connections may have used up the broker's connection limit.
      await this.headStart.end();
      return dial();
    };
    const connection = await dial()
      .catch(makeRoom)
      .catch((error: unknown) => {
        // The same login already has this vhost open, so the cause must be a connection limit.
        if (error instanceof NotAllowed && !own.closed) throw new Refusal(NOT_ALLOWED, tooMany, 'warren');
        throw error instanceof BrokerUnavailable ? new ConnectionLost(error.message) : error;
      });
    if (own.closed && !this.closed) {
      connection.cut();
      throw new ConnectionLost('The node in use has gone.');
    }
    const record = new ConnectionRecord(this.context, this.vhost.name, name, owner);
    for (const old of this.others) if (old.closed) this.others.delete(old);
    this.others.add(connection);
    connection.onBlockChanged = () => this.tellAlarm();
    if (this.closed) await connection.close();
    return Object.assign(connection, { record });
  }

  /** Cuts every connection when the node is considered down, including those that have not noticed yet. */
  drop(): void {
    void this.started();
    for (const connection of [this.connection, ...this.others]) if (!connection.closed) connection.cut();
  }

  /** Reopens the main connection, on the same node if possible and otherwise on the next node. */
  async reopen(): Promise<void> {
    this.adopt(await Connection.open(this.connection.address, this.vhost.onBroker, OWN_NAME));
  }

  /**
   * Publishes to a temporary queue, because the broker reports an alarm only to a connection that publishes.
   */
  feelForAlarm(): void {
    if (this.isFeeling || this.connection.closed) return;
    this.isFeeling = true;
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
      .finally(() => (this.isFeeling = false));
  }

  async close(): Promise<void> {
    this.closed = true;
    void this.started();
    await Promise.all([this.connection, ...this.others].map((connection) => connection.close()));
  }

  private adopt(connection: Connection): void {
    this.connection = connection;
    connection.record = new ConnectionRecord(this.context, this.vhost.name, OWN_NAME);
    connection.onBlockChanged = () => this.tellAlarm();
    connection.requireAnswers(() => this.drop());
  }

  private tellAlarm(): void {
    if (this.connection.closed) return;
    const cause = [this.connection, ...this.others].find(
      ({ blockedBy }) => blockedBy !== undefined,
    )?.blockedBy;
    const alarm = cause?.includes('memory') ? 'a memory alarm' : 'an alarm';
    const { label } = this.connection.address;
    this.onAlarm?.(cause && `RabbitMQ at ${label} blocks publishers with ${alarm}: it is ${cause}.`);
  }
}
