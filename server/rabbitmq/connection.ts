import type { Duplex } from 'node:stream';
import { connect, type Channel, type ChannelModel } from 'amqplib';
import { BrokerUnavailable, ConnectionLost, Refusal } from '@/lib/run/broker';
import type { ConnectionRecord } from '@/lib/run/connection-record';
import { Serial } from '@/lib/run/serial';
import { amqpUsername, nodesOf, urlForVhost, type BrokerAddress } from './address';

export const CONNECT_TIMEOUT_MS = 10_000;

/** The broker knows the login, and would not open the vhost for it. */
export class NotAllowed extends BrokerUnavailable {}

const isNotAllowed = ({ message }: Error): boolean => /ConnectionOpenOk|NOT.ALLOWED/.test(message);

function connectFailure(address: BrokerAddress, vhost: string, error: Error & { code?: unknown }): string {
  const broker = `RabbitMQ at ${address.label}`;
  if (/ACCESS.REFUSED/.test(error.message)) {
    return `${broker} refused the login "${amqpUsername(address)}". Check the name and password.`;
  }
  if (isNotAllowed(error)) {
    return `${broker} has no vhost "${vhost}" that the login "${amqpUsername(address)}" may use.`;
  }
  if (error.code === 'ERR_TLS_CERT_ALTNAME_INVALID')
    return `The certificate of ${broker} is not for the host "${address.amqp.hostname}". Use a name that it lists.`;
  if (/CERT|SIGNATURE/.test(String(error.code)))
    return `The certificate of ${broker} is not trusted (${error.message}). Give its authority's certificate with --ca FILE.`;
  if (error.code === 'ECONNREFUSED') return `Nothing is listening at ${address.label}. Is RabbitMQ running?`;
  return `Cannot connect to ${broker}: ${error.message || String(error.code)}.`;
}

/** The refusal in an amqplib error, if the broker closed a channel or a connection with one. */
export function refusalIn(error: unknown): Refusal | undefined {
  if (error instanceof Refusal) return error;
  const match = /(\d{3}) \([A-Z-]+\) with message "(.*)"$/s.exec(error instanceof Error ? error.message : '');
  return match ? new Refusal(Number(match[1]), match[2] ?? '') : undefined;
}

export function isRefusal(error: unknown, code: number): boolean {
  return error instanceof Refusal && error.code === code;
}

/** A connection whose errors are remembered instead of crashing the process. */
export class Connection {
  closed = false;
  /** Called when it closes without being asked to. */
  onLost?: (reason: string) => void;
  /** Where it tells the log of itself and its channels. */
  record?: ConnectionRecord;
  private error?: Error;

  private constructor(
    readonly model: ChannelModel,
    /** The node that it reached. */
    readonly address: BrokerAddress,
  ) {
    model.on('error', (error) => (this.error = error));
    model.on('close', (error) => {
      this.error ??= error;
      this.lost();
    });
  }

  /** Connects to the first of a broker's nodes that will have it. */
  static async open(this: void, address: BrokerAddress, vhost: string, name: string): Promise<Connection> {
    const failures: Error[] = [];
    for (const node of nodesOf(address)) {
      try {
        return await Connection.openNode(node, vhost, name);
      } catch (error) {
        failures.push(error as Error);
      }
    }
    throw failures.length === 1
      ? failures[0]
      : new BrokerUnavailable(failures.map(({ message }) => message).join(' '));
  }

  private static async openNode(address: BrokerAddress, vhost: string, name: string): Promise<Connection> {
    const options = {
      ca: address.authority && [address.authority.pem],
      noDelay: true,
      timeout: CONNECT_TIMEOUT_MS,
      clientProperties: { connection_name: name },
    };
    try {
      return new Connection(await connect(urlForVhost(address, vhost), options), address);
    } catch (error) {
      throw new (isNotAllowed(error as Error) ? NotAllowed : BrokerUnavailable)(
        connectFailure(address, vhost, error as Error),
      );
    }
  }

  get version(): string {
    return this.model.connection.serverProperties.version;
  }

  /** Puts a failed call in the run's terms: the broker refused it, or the broker is gone. */
  translate(error: unknown): Error {
    const refusal = refusalIn(error) ?? refusalIn(this.error);
    const forced = refusal?.code === 320;
    if (refusal && !forced) return refusal;
    return this.closed ? new ConnectionLost(this.lostReason()) : (error as Error);
  }

  /** Opens a channel. `onError` hears why the broker closed it, before any pending call fails. */
  async channel<Opened extends Channel>(
    name: string,
    create: (model: ChannelModel) => Promise<Opened>,
    onError: (refusal: Refusal) => void,
  ): Promise<Opened> {
    try {
      const channel = await create(this.model);
      channel.on('error', (error) => onError(refusalIn(error) ?? new Refusal(541, error.message)));
      const noteClosed = this.record?.addChannel(name, (channel as Opened & { ch: number }).ch);
      if (noteClosed) channel.on('close', noteClosed);
      return channel;
    } catch (error) {
      throw this.translate(error);
    }
  }

  async close(): Promise<void> {
    if (this.closed) return;
    this.closed = true;
    this.record?.end('closed');
    // A goodbye to a broker that is going itself is never answered.
    const gone = new Promise((resolve) => this.model.once('close', resolve));
    await Promise.race([gone, this.model.close().catch(() => undefined)]);
  }

  /** Closes the socket under it, as a failing network would. */
  cut(): void {
    this.lost();
    (this.model.connection as unknown as { stream: Duplex }).stream.destroy(new Error('it was cut'));
  }

  private lost(): void {
    if (this.closed) return;
    this.closed = true;
    this.record?.end('lost');
    this.onLost?.(this.lostReason());
  }

  private lostReason(): string {
    const cause = refusalIn(this.error)?.message ?? this.error?.message ?? 'it was closed';
    return `The connection to RabbitMQ at ${this.address.label} ended: ${cause}.`;
  }
}

/**
 * A channel for calls that may be refused. A refusal closes the channel and fails whatever else is
 * pending on it, so calls take turns, and the next one gets a new channel.
 */
export class Caller {
  private readonly turns = new Serial();
  private open?: { connection: Connection; channel: Channel };

  constructor(
    private readonly name: string,
    private readonly connection: () => Promise<Connection> | Connection,
  ) {}

  call<Result>(action: (channel: Channel) => Promise<Result>): Promise<Result> {
    return this.turns.run(async () => {
      const connection = await this.connection();
      if (this.open?.connection !== connection) {
        const channel = await connection.channel(
          this.name,
          (model) => model.createChannel(),
          () => (this.open = undefined),
        );
        this.open = { connection, channel };
      }
      try {
        return await action(this.open.channel);
      } catch (error) {
        throw connection.translate(error);
      }
    });
  }

  /** Makes a call about an object, and resolves to undefined when the object does not exist. */
  async ifPresent<Result>(action: (channel: Channel) => Promise<Result>): Promise<Result | undefined> {
    try {
      return await this.call(action);
    } catch (error) {
      if (isRefusal(error, 404)) return undefined;
      throw error;
    }
  }
}
