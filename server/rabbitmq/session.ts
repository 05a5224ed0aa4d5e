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
 * A run's connections to one vhost, all on one node. Two are Warren's own: some refused declarations close the
 * whole connection, so they are made on a spare one, which is opened again when that happens.
 */
export class Session {
  /** For calls that are safe. */
  readonly main: Caller;
  private readonly spare: Caller;
  private readonly first = new Caller('declaring', () => this.connection);
  /** Hears why the broker blocks one of the connections, and undefined once it blocks none. */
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

  /** With `expected`, the names of connections to open meanwhile, it is a starting run's. */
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

  /** For a declaration. One that `isPlain` cannot close its connection, so a start need not wait for the spare one. */
  declaring(isPlain: boolean): Caller {
    return isPlain && this.isStarting ? this.first : this.spare;
  }

  /** Whether the run is still being set up, so that no message can be moving. */
  get isStarting(): boolean {
    return this.headStart !== undefined;
  }

  async started(): Promise<void> {
    const { headStart } = this;
    this.headStart = undefined;
    await headStart?.end();
  }

  /** Opens another connection, which ends with the session at the latest. */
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
      // Those that were opened ahead of their turn may have used up the broker's limit.
      await this.headStart.end();
      return dial();
    };
    const connection = await dial()
      .catch(makeRoom)
      .catch((error: unknown) => {
        // The same login has this vhost open already, so it is a limit that stands in the way.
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

  /** Its node is taken to be gone, whether or not each connection has noticed. */
  drop(): void {
    void this.started();
    for (const connection of [this.connection, ...this.others]) if (!connection.closed) connection.cut();
  }

  /** Connects again: to the same node if that will have it, or else to the next. */
  async reopen(): Promise<void> {
    this.adopt(await Connection.open(this.connection.address, this.vhost.onBroker, OWN_NAME));
  }

  /** Publishes where nothing can see it, so that the broker tells of an alarm if it has one. */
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
