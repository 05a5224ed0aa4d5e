import type { Channel } from 'amqplib';
import type { BrokerAddress } from './address';
import { Caller, Connection, isRefusal } from './connection';

/**
 * A run's two connections to one vhost. Some refused declarations close the whole connection, so they
 * are made on a spare one, which is opened again when that happens.
 */
export class Session {
  /** For calls that are safe, or that concern an exclusive queue. */
  readonly main: Caller;
  /** For declarations. */
  readonly spare: Caller;
  private spareConnection?: Connection;
  private closed = false;

  private constructor(
    readonly connection: Connection,
    openSpare: () => Promise<Connection>,
  ) {
    this.main = new Caller(() => connection);
    this.spare = new Caller(async () => {
      if (this.closed) return connection;
      if (!this.spareConnection || this.spareConnection.closed) this.spareConnection = await openSpare();
      if (this.closed) await this.spareConnection.close();
      return this.spareConnection;
    });
  }

  static async open(address: BrokerAddress, vhost: string): Promise<Session> {
    const connection = await Connection.open(address, vhost, 'Warren: messages');
    return new Session(connection, () => Connection.open(address, vhost, 'Warren: declarations'));
  }

  /** Makes a call about an object, and resolves to undefined when the object does not exist. */
  async ifPresent<Result>(action: (channel: Channel) => Promise<Result>): Promise<Result | undefined> {
    try {
      return await this.main.call(action);
    } catch (error) {
      if (isRefusal(error, 404)) return undefined;
      throw error;
    }
  }

  async close(): Promise<void> {
    this.closed = true;
    await Promise.all([this.connection.close(), this.spareConnection?.close()]);
  }
}
