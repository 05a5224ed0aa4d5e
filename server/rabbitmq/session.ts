import { Refusal, type BrokerContext } from '@/lib/run/broker';
import { ConnectionRecord } from '@/lib/run/connection-record';
import type { ConnectionFields } from '@/lib/trace/events';
import type { BrokerAddress } from './address';
import { Caller, Connection, NotAllowed } from './connection';

const NOT_ALLOWED = 530;
const tooMany =
  'The broker allows this login or vhost no more connections, and each producer, consumer and exclusive queue needs one. ' +
  'Raise its limit, or draw fewer.';

/** A vhost's name in the document, and on the broker. */
interface Vhost {
  name: string;
  onBroker: string;
}

/**
 * A run's connections to one vhost. Two are Warren's own: some refused declarations close the whole
 * connection, so they are made on a spare one, which is opened again when that happens.
 */
export class Session {
  /** For calls that are safe. */
  readonly main: Caller;
  /** For declarations. */
  readonly spare: Caller;
  private spareConnection?: Connection;
  private readonly others = new Set<Connection>();
  private closed = false;

  private constructor(
    readonly connection: Connection,
    private readonly address: BrokerAddress,
    private readonly vhost: Vhost,
    private readonly context: BrokerContext,
  ) {
    this.main = new Caller('counting', () => connection);
    this.spare = new Caller('declaring', async () => {
      if (this.closed) return connection;
      if (!this.spareConnection || this.spareConnection.closed)
        this.spareConnection = await this.connect('Warren: declarations');
      return this.spareConnection;
    });
  }

  static async open(address: BrokerAddress, vhost: Vhost, context: BrokerContext): Promise<Session> {
    const name = 'Warren: messages';
    const connection = await Connection.open(address, vhost.onBroker, name);
    connection.record = new ConnectionRecord(context, vhost.name, name);
    return new Session(connection, address, vhost, context);
  }

  /** Opens another connection, which ends with the session at the latest. */
  async connect(
    name: string,
    owner?: ConnectionFields['owner'],
  ): Promise<Connection & { record: ConnectionRecord }> {
    const connection = await Connection.open(this.address, this.vhost.onBroker, name).catch(
      (error: unknown) => {
        // The same login has this vhost open already, so it is a limit that stands in the way.
        throw error instanceof NotAllowed && !this.connection.closed
          ? new Refusal(NOT_ALLOWED, tooMany, 'warren')
          : error;
      },
    );
    const record = new ConnectionRecord(this.context, this.vhost.name, name, owner);
    for (const old of this.others) if (old.closed) this.others.delete(old);
    this.others.add(connection);
    if (this.closed) await connection.close();
    return Object.assign(connection, { record });
  }

  async close(): Promise<void> {
    this.closed = true;
    await Promise.all([this.connection, ...this.others].map((connection) => connection.close()));
  }
}
