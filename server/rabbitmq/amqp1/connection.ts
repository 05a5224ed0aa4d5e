import { isIP, type Socket } from 'node:net';
import rhea, {
  type Connection as RheaConnection,
  type ConnectionOptions,
  type EventContext,
  type Receiver,
  type Sender,
  type Session,
} from 'rhea';
import { BrokerUnavailable, ConnectionLost } from '@/lib/broker/broker-unavailable';
import type { ConnectionLogger } from '@/lib/broker/connection-logger';
import { NOT_IMPLEMENTED, Refusal } from '@/lib/broker/refusal';
import { amqpLogin, type BrokerAddress } from '../address';
import { CONNECT_TIMEOUT_MS } from '../client/connection';
import { toAmqp1Refusal } from '../error-classification';

/**
 * rhea buffers every delivery since the oldest unsettled delivery, and accepts no more when the buffer
 * reaches this size.
 */
const MAX_SESSION_DELIVERIES = 2 ** 17;

function optionsFor(address: BrokerAddress, vhost: string, name: string): ConnectionOptions {
  const host = address.amqp.hostname.replace(/^\[|\]$/g, '');
  const secure = address.amqp.protocol === 'amqps:' && {
    transport: 'tls',
    ca: address.authority?.pem,
    servername: isIP(host) ? '' : host,
  };
  return {
    host,
    port: Number(address.label.split(':').at(-1)),
    ...amqpLogin(address),
    ...secure,
    hostname: `vhost:${vhost}`,
    container_id: name,
    properties: { connection_name: name },
    reconnect: false,
    tcp_no_delay: true,
    session_buffer_size: MAX_SESSION_DELIVERIES,
  } as ConnectionOptions;
}

/** Wraps a rhea (AMQP 1.0) connection. An error closes the connection instead of crashing the process. */
export class Amqp1Connection {
  closed = false;
  onLost?: () => void;
  logger?: ConnectionLogger;
  private readonly sessions = new Set<Amqp1Session>();

  private constructor(private readonly inner: RheaConnection) {
    for (const event of ['disconnected', 'connection_close', 'error', 'protocol_error'])
      inner.on(event, () => this.cut());
  }

  static open(this: void, address: BrokerAddress, vhost: string, name: string): Promise<Amqp1Connection> {
    const container = rhea.create_container().on('error', () => undefined);
    const inner = container.connect(optionsFor(address, vhost, name));
    return new Promise((resolve, reject) => {
      const fail = (error: Error): void => {
        clearTimeout(timer);
        reject(error);
        (inner.socket as Socket | undefined)?.destroy();
      };
      const failUnreachable = (cause: unknown): void =>
        fail(
          new BrokerUnavailable(
            `Cannot connect to RabbitMQ at ${address.label} over AMQP 1.0: ${String(cause)}.`,
          ),
        );
      // A broker without AMQP 1.0 replies with the header of the protocol that it supports, and disconnects.
      const failUnsupported = (): void =>
        fail(
          new Refusal(
            NOT_IMPLEMENTED,
            `RabbitMQ at ${address.label} does not speak AMQP 1.0. Run "rabbitmq-plugins enable rabbitmq_amqp1_0" there, or use RabbitMQ 4, which always does.`,
            'warren',
          ),
        );
      const timer = setTimeout(() => failUnreachable('it does not answer'), CONNECT_TIMEOUT_MS);
      inner.on('protocol_error', failUnsupported);
      inner.on('error', ({ message }: Error) => failUnreachable(message));
      inner.on('connection_error', ({ error }: EventContext) => fail(toAmqp1Refusal(error)));
      inner.on('disconnected', ({ error }: EventContext) => failUnreachable(error?.message ?? 'it hung up'));
      inner.once('connection_open', () => {
        clearTimeout(timer);
        resolve(new Amqp1Connection(inner));
      });
    });
  }

  /** `onEnd` is called when the session ends, with the refusal if the broker ended it. */
  openSession(name: string, onEnd: (refusal?: Refusal) => void): Amqp1Session {
    if (this.closed) throw new ConnectionLost('The connection has ended.');
    const logClosed = this.logger?.addChannel(name);
    const session: Amqp1Session = new Amqp1Session(this.inner.create_session(), (refusal) => {
      this.sessions.delete(session);
      logClosed?.();
      onEnd(refusal);
    });
    this.sessions.add(session);
    return session;
  }

  async close(): Promise<void> {
    if (this.closed) return;
    this.closed = true;
    this.logger?.end('closed');
    const disconnected = new Promise((resolve) => {
      const timer = setTimeout(resolve, CONNECT_TIMEOUT_MS);
      for (const event of ['connection_close', 'disconnected'])
        this.inner.once(event, () => resolve(clearTimeout(timer)));
    });
    this.inner.close();
    await disconnected;
    this.cut();
  }

  cut(): void {
    const wasOpen = !this.closed;
    this.closed = true;
    this.logger?.end('lost');
    if (wasOpen) this.onLost?.();
    for (const session of this.sessions) session.end();
    // Destroying the socket with an error makes rhea notice it and stop its timers.
    (this.inner.socket as Socket | undefined)?.destroy(new Error('it was cut'));
  }
}

/** An AMQP 1.0 session, which corresponds roughly to a channel in AMQP 0-9-1. */
export class Amqp1Session {
  closed = false;
  refusal?: Refusal;
  private readonly waiters = new Set<() => void>();

  constructor(
    readonly inner: Session,
    private readonly onEnd: (refusal?: Refusal) => void,
  ) {
    inner.on('session_close', () => this.end(inner.error ? toAmqp1Refusal(inner.error) : undefined));
    inner.begin();
  }

  /** Resolves when the link emits `event`, or when the link or the session ends. */
  waitForLinkEvent(link: Sender | Receiver, event: string): Promise<void> {
    const events = [event, link.is_sender() ? 'sender_close' : 'receiver_close'];
    return new Promise((resolve) => {
      if (this.closed) return resolve();
      const wake = (): void => {
        this.waiters.delete(wake);
        for (const name of events) link.off(name, wake);
        resolve();
      };
      this.waiters.add(wake);
      for (const name of events) link.on(name, wake);
    });
  }

  /**
   * Calls `listener` after the broker has changed the state of deliveries that it sent. rhea has no event for that
   * unless they are also settled.
   */
  onIncomingDisposition(listener: () => void): void {
    const { incoming } = this.inner as unknown as { incoming: { on_disposition(fields: unknown): void } };
    const apply = incoming.on_disposition.bind(incoming);
    incoming.on_disposition = (fields) => {
      apply(fields);
      listener();
    };
  }

  /** Writes pending frames immediately. Otherwise rhea can merge two consecutive outcomes into one. */
  flushWrites(): void {
    if (!this.closed) (this.inner.connection as unknown as { _process(): void })._process();
  }

  /**
   * Resolves when the broker has processed everything written so far. It attaches an unused link to get a
   * reply.
   */
  async roundTrip(isNative: boolean): Promise<void> {
    if (this.closed) return;
    const probe = this.inner.open_sender({
      target: isNative ? {} : { address: '/exchange/amq.direct' },
    } as never);
    await this.waitForLinkEvent(probe, 'sender_open');
    probe.close();
  }

  async close(): Promise<void> {
    if (this.closed) return;
    const ended = new Promise<void>((resolve) => this.waiters.add(resolve));
    this.inner.close();
    await ended;
  }

  end(refusal?: Refusal): void {
    if (this.closed) return;
    this.closed = true;
    this.refusal = refusal;
    this.onEnd(refusal);
    for (const wake of this.waiters) wake();
  }
}
