import type { Socket } from 'node:net';
import { connect, type Channel, type ChannelModel } from 'amqplib';
import { BrokerUnavailable, ConnectionLost } from '@/lib/broker/broker-unavailable';
import type { Cancel } from '@/lib/broker/clock';
import type { ConnectionLogger } from '@/lib/broker/connection-logger';
import { BROKER_DOWN, type Refusal } from '@/lib/broker/refusal';
import { amqpUsername, nodesOf, urlForVhost, type BrokerAddress } from '../address';
import {
  classifyConnectError,
  classifyConnectionLoss,
  isVhostBeingDeleted,
  parseRefusal,
  refusalFromReply,
  type ConnectFailure,
} from '../error-classification';
import { coalesceWrites, keepReadingAfterReset, socketOf, throttleReads } from './socket-tuning';

export const CONNECT_TIMEOUT_MS = 10_000;

const CLOSE_TIMEOUT_MS = 3_000;

/**
 * The seconds without incoming data after which Warren probes the broker, and after which it cuts the
 * connection.
 */
const SILENCE_SECONDS = { probe: 2, giveUp: 10 };

/** The broker accepted the login but refused to open the vhost. */
export class VhostNotAllowed extends BrokerUnavailable {}

function describeConnectFailure(
  failure: ConnectFailure,
  address: BrokerAddress,
  vhost: string,
  error: NodeJS.ErrnoException,
): string {
  const broker = `RabbitMQ at ${address.label}`;
  switch (failure) {
    case 'login-refused':
      return `${broker} refused the login "${amqpUsername(address)}". Check the name and password.`;
    case 'vhost-not-allowed':
      return `${broker} has no vhost "${vhost}" that the login "${amqpUsername(address)}" may use.`;
    case 'certificate-for-other-host':
      return `The certificate of ${broker} is not for the host "${address.amqp.hostname}". Use a name that it lists.`;
    case 'certificate-untrusted':
      return `The certificate of ${broker} is not trusted (${error.message}). Give its authority's certificate with --ca FILE.`;
    case 'not-listening':
      return `Nothing is listening at ${address.label}. Is RabbitMQ running?`;
    case 'timeout':
      return `${broker} does not answer: no connection was made in ${CONNECT_TIMEOUT_MS / 1000} s.`;
    case 'other':
      return `Cannot connect to ${broker}: ${error.message || String(error.code)}.`;
  }
}

function describeLoss(error: Error | undefined): string {
  if (!error) return 'it was closed';
  const text = (parseRefusal(error) ?? error).message;
  switch (classifyConnectionLoss(error)) {
    case 'vhost-gone':
      return `the run's vhost was deleted from outside, or is down (${text})`;
    case 'broker-shutdown':
      return `the broker was shut down (${text})`;
    case 'abrupt':
      return 'the broker has died, or the network has failed';
    case 'other':
      return text;
  }
}

/** Wraps an amqplib (AMQP 0-9-1) connection. It stores errors instead of letting them crash the process. */
export class AmqpConnection {
  closed = false;
  /** Called when the connection ends other than through `close`. */
  onLost?: (reason: string) => void;
  /** Logs the connection and its channels as events. */
  logger?: ConnectionLogger;
  /** Set to the broker's reason while an alarm makes the broker stop reading from this connection. */
  blockedBy?: string;
  onBlockChanged?: () => void;
  private error?: Error;

  private constructor(
    readonly model: ChannelModel,
    /** The node that it is connected to. */
    readonly address: BrokerAddress,
  ) {
    coalesceWrites(model);
    throttleReads(model);
    keepReadingAfterReset(model);
    model.on('error', (error) => (this.error = error));
    model.on('blocked', (reason) => this.setBlocked(reason));
    model.on('unblocked', () => this.setBlocked(undefined));
    model.on('close', (error) => {
      this.error ??= error;
      this.markLost();
      this.setBlocked(undefined);
    });
  }

  /** Tries the broker's nodes in order, and connects to the first that accepts. */
  static async open(
    this: void,
    address: BrokerAddress,
    vhost: string,
    name: string,
  ): Promise<AmqpConnection> {
    const failures: Error[] = [];
    for (const node of nodesOf(address)) {
      try {
        return await AmqpConnection.openNode(node, vhost, name);
      } catch (error) {
        failures.push(error as Error);
      }
    }
    throw failures.length === 1
      ? failures[0]
      : new BrokerUnavailable(failures.map(({ message }) => message).join(' '));
  }

  private static async openNode(
    address: BrokerAddress,
    vhost: string,
    name: string,
  ): Promise<AmqpConnection> {
    const options = {
      ca: address.authority && [address.authority.pem],
      noDelay: true,
      timeout: CONNECT_TIMEOUT_MS,
      clientProperties: { connection_name: name },
    };
    try {
      return new AmqpConnection(await connect(urlForVhost(address, vhost), options), address);
    } catch (error) {
      const failure = classifyConnectError(error as Error);
      const message = describeConnectFailure(failure, address, vhost, error as Error);
      throw failure === 'vhost-not-allowed' ? new VhostNotAllowed(message) : new BrokerUnavailable(message);
    }
  }

  get version(): string {
    return this.model.connection.serverProperties.version;
  }

  /**
   * Converts the error of a failed call to a Refusal or a ConnectionLost. Other errors are returned
   * unchanged.
   */
  toRunError(error: unknown): Error {
    const refusal = parseRefusal(error) ?? parseRefusal(this.error);
    const forced = refusal?.code === BROKER_DOWN;
    if (refusal && !forced) return refusal;
    return this.closed ? new ConnectionLost(this.lostReason()) : (error as Error);
  }

  /** Opens a channel. If the broker closes it, `onError` gets the refusal before any pending call fails. */
  async openChannel<Opened extends Channel>(
    name: string,
    create: (model: ChannelModel) => Promise<Opened>,
    onError: (refusal: Refusal) => void,
  ): Promise<Opened> {
    try {
      const channel = await create(this.model);
      channel.on('error', (error) => {
        const refusal = parseRefusal(error) ?? refusalFromReply(541, error.message);
        // The broker is about to close the connection. End it now, so that the run reports the real cause.
        if (isVhostBeingDeleted(refusal)) this.cut(refusal.message);
        onError(refusal);
      });
      const logClosed = this.logger?.addChannel(name, (channel as Opened & { ch: number }).ch);
      if (logClosed) channel.on('close', logClosed);
      return channel;
    } catch (error) {
      throw this.toRunError(error);
    }
  }

  async close(): Promise<void> {
    if (this.closed) return;
    this.closed = true;
    this.logger?.end('closed');
    // A broker that is shutting down or suspended never sends close-ok.
    const disconnected = new Promise((resolve) => this.model.once('close', resolve));
    const timer = setTimeout(() => this.cut(), CLOSE_TIMEOUT_MS);
    const wasBlocked = this.blockedBy !== undefined;
    await Promise.race([disconnected, this.model.close().catch(() => undefined)]);
    clearTimeout(timer);
    if (wasBlocked) this.cut();
  }

  /**
   * Cuts the connection if the broker stops responding, until the returned function is called. Short
   * heartbeats would detect that too, but the broker would then disconnect a Warren that is only busy, or
   * paused in a debugger.
   */
  cutIfSilent(onSilence?: () => void): Cancel {
    let [bytes, seconds] = [0, 0];
    const timer = setInterval(() => {
      const isAlive = this.socket.bytesRead > bytes || this.blockedBy !== undefined;
      [bytes, seconds] = [this.socket.bytesRead, isAlive ? 0 : seconds + 1];
      if (seconds === SILENCE_SECONDS.probe) this.roundTrip().catch(() => undefined);
      if (seconds < SILENCE_SECONDS.giveUp) return;
      this.cut(`the broker has not answered for ${seconds} s`);
      onSilence?.();
    }, 1_000).unref();
    const stop = (): void => clearInterval(timer);
    this.model.once('close', stop);
    return stop;
  }

  /** Destroys the socket without the closing handshake, as a network failure would. */
  cut(cause = 'it was cut'): void {
    const error = new Error(cause);
    this.error ??= error;
    this.markLost();
    this.socket.destroy(error);
  }

  private get socket(): Socket {
    return socketOf(this.model);
  }

  /** Opens and closes a channel, because that needs no permission. */
  private async roundTrip(): Promise<void> {
    const channel = await this.model.createChannel();
    await channel.on('error', () => undefined).close();
  }

  private setBlocked(reason: string | undefined): void {
    if (reason === this.blockedBy) return;
    this.blockedBy = reason;
    this.onBlockChanged?.();
  }

  private markLost(): void {
    if (this.closed) return;
    this.closed = true;
    this.logger?.end('lost');
    this.onLost?.(this.lostReason());
  }

  private lostReason(): string {
    return `The connection to RabbitMQ at ${this.address.label} ended: ${describeLoss(this.error)}.`;
  }
}
