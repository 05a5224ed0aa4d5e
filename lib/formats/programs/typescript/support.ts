import type { DeliveryFeatures } from '../function-bodies';
import { paragraphs } from '../layout';
import { string } from './dialect';

// The files that are the same, or nearly, in every TypeScript program.

export const main = `
import { consumers } from './consumers.js';
import { producers } from './producers.js';
import { close, open, watched } from './support/connection.js';
import { fail, stop, stopped } from './support/lifetime.js';
import { Publisher } from './support/publisher.js';
import { Subscription } from './support/subscription.js';
import { declareTopology } from './topology.js';

async function main(): Promise<void> {
  // The broker blocks a connection that publishes when it is short of memory, so consumers have their own.
  const consuming = await open('consumers');
  const subscriptions: Subscription[] = [];
  const connections = [consuming];
  try {
    const publishing = await open('producers');
    connections.push(publishing);
    const publisher = await Publisher.open(publishing);
    // An exclusive queue can be read only on the connection that declared it.
    const channel = watched(await consuming.createChannel());
    const context = { publisher, anonymous: await declareTopology(channel) };
    await channel.close();

    for (const consumer of consumers(context).filter(({ autostart = true }) => autostart)) {
      for (let instance = 0; instance < (consumer.instances ?? 1); instance++) {
        subscriptions.push(await Subscription.open(consuming, consumer));
      }
    }
    console.log('Ready.');
    await Promise.all(producers.map((produce) => produce(context).catch(fail)));
    if (subscriptions.length > 0) await stopped;
  } catch (error) {
    fail(error);
  }
  stop();
  await Promise.all(subscriptions.map((subscription) => subscription.close().catch(fail)));
  await Promise.all(connections.map(close));
  console.log('Stopped.');
}

process.on('SIGINT', stop);
process.on('SIGTERM', stop);
await main().catch(fail);
`;

export const context = `
import type { AnonymousQueues } from '../topology.js';
import type { Publisher } from './publisher.js';

/** What producers and handlers have to work with. */
export interface Context {
  publisher: Publisher;
  anonymous: AnonymousQueues;
}
`;

export const lifetime = `
import { once, setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';

/** How long the work in hand may take once the program is stopping. */
const GRACE_MS = 30_000;

const controller = new AbortController();
setMaxListeners(0, controller.signal);

export const stopped = once(controller.signal, 'abort');

export const isStopping = (): boolean => controller.signal.aborted;

export function stop(): void {
  if (isStopping()) return;
  controller.abort();
  setTimeout(() => {
    console.error('Gave up waiting. The broker takes back what is not acked.');
    process.exit(1);
  }, GRACE_MS).unref();
}

/** Stops with code 1. Only the first cause is printed, since the others follow from it. */
export function fail(error: unknown): void {
  const cause: unknown = error instanceof AggregateError ? error.errors[0] : error;
  if (!process.exitCode) console.error(\`Failed: \${cause instanceof Error ? cause.message : cause}\`);
  process.exitCode = 1;
  stop();
}

/** Resolves to false, and early, if the program is stopping. */
export function pause(ms: number): Promise<boolean> {
  return sleep(ms, true, { signal: controller.signal }).catch(() => false);
}

interface Pace {
  perSecond: number;
  /** How many go out together. */
  burst?: number;
  count?: number;
}

/** Yields 1, 2, 3 and so on, each when its message is due, until the program stops. */
export async function* turns({ perSecond, burst = 1, count = Infinity }: Pace): AsyncGenerator<number> {
  let due = performance.now();
  for (let n = 1; n <= count && !isStopping(); n++) {
    yield n;
    if (n % burst !== 0 || n === count) continue;
    const now = performance.now();
    due = Math.max(due + (1000 * burst) / perSecond, now);
    if (due > now) await pause(due - now);
  }
}
`;

export const samples = `
const startedAt = performance.now();

export const elapsedMs = (): number => Math.round(performance.now() - startedAt);

export const inTurn = (n: number, items: string[]): string => items[(n - 1) % items.length] ?? '';

export const oneOf = (...items: string[]): string => items[Math.floor(Math.random() * items.length)] ?? '';
`;

export const connection = (vhost: string): string => `
import { connect, IllegalOperationError, type Channel, type ChannelModel } from 'amqplib';
import { fail } from './lifetime.js';

/** For an address that names none. */
const VHOST = ${string(vhost)};

function address(): string {
  const text = process.env.AMQP_URL || 'amqp://localhost';
  if (!/^amqps?:/.test(text) || !URL.canParse(text)) {
    throw new Error('AMQP_URL must look like amqp://user:password@host:5672/vhost.');
  }
  const url = new URL(text);
  if (url.pathname.length <= 1) url.pathname = \`/\${encodeURIComponent(VHOST)}\`;
  return url.href;
}

export async function open(name: string): Promise<ChannelModel> {
  const clientProperties = { connection_name: name };
  const connection = await connect(address(), { clientProperties, noDelay: true, timeout: 10_000 }).catch(
    (error: Error) => {
      // amqplib does not pass on the broker's reason.
      const isVhost = error.message.includes('ConnectionOpenOk');
      throw isVhost ? new Error('The vhost was not found, or this login may not use it.') : error;
    },
  );
  connection.on('error', fail);
  connection.on('close', (error) => error && fail(error));
  connection.on('blocked', (reason) => console.warn(\`The broker blocks publishing: \${reason}\`));
  return connection;
}

export async function close(connection: ChannelModel): Promise<void> {
  try {
    await connection.close();
  } catch (error) {
    // This one says that it is closed already.
    if (!(error instanceof IllegalOperationError)) fail(error);
  }
}

/** The broker refuses something by closing the channel. */
export function watched<Kind extends Channel>(channel: Kind): Kind {
  return channel.on('error', fail);
}
`;

export const publisher = `
import type { ChannelModel, ConfirmChannel, Options } from 'amqplib';
import { watched } from './connection.js';

export class Publisher {
  private constructor(private readonly channel: ConfirmChannel) {}

  static async open(connection: ChannelModel): Promise<Publisher> {
    const channel = watched(await connection.createConfirmChannel());
    channel.on('return', ({ fields }) => {
      console.log(\`Returned: no queue takes the key \${JSON.stringify(fields.routingKey)}\`);
    });
    return new Publisher(channel);
  }

  /** Resolves to whether the broker has confirmed the message. */
  async publish(exchange: string, key: string, body: Buffer, options?: Options.Publish): Promise<boolean> {
    const confirmed = await new Promise<boolean>((resolve) => {
      this.channel.publish(exchange, key, body, options, (error) => resolve(!error));
    });
    const message = \`\${JSON.stringify(body.toString())} with key \${JSON.stringify(key)}\`;
    console.log(\`Sent \${message}: \${confirmed ? 'confirmed' : 'not confirmed'}\`);
    return confirmed;
  }
}
`;

export const subscription = `
import type { Channel, ChannelModel, ConsumeMessage } from 'amqplib';
import { watched } from './connection.js';
import { Delivery, type Outcome } from './delivery.js';
import { fail, isStopping, pause } from './lifetime.js';

/** Keeps a handler that fails from spinning. */
const REQUEUE_DELAY_MS = 1_000;

export interface Consumer {
  name: string;
  queues: string[];
  prefetch: number;
  /** How many copies of it compete. */
  instances?: number;
  exclusive?: boolean;
  arguments?: Record<string, unknown>;
  autostart?: boolean;
  handle(delivery: Delivery): Promise<Outcome>;
}

/** One instance of a consumer. It has its own channel, and handles one message at a time. */
export class Subscription {
  private readonly tags: string[] = [];
  private work = Promise.resolve();

  private constructor(
    private readonly channel: Channel,
    private readonly consumer: Consumer,
  ) {}

  static async open(connection: ChannelModel, consumer: Consumer): Promise<Subscription> {
    const subscription = new Subscription(watched(await connection.createChannel()), consumer);
    await subscription.channel.prefetch(consumer.prefetch);
    for (const queue of consumer.queues) await subscription.consume(queue);
    return subscription;
  }

  /** Finishes the message in hand. The broker takes back those that wait behind it. */
  async close(): Promise<void> {
    for (const tag of this.tags) await this.channel.cancel(tag);
    await this.work;
    await this.channel.close();
  }

  private async consume(queue: string): Promise<void> {
    const onMessage = (message: ConsumeMessage | null): void => {
      if (!message) return fail(\`The broker cancelled the consumer of \${JSON.stringify(queue)}.\`);
      this.work = this.work.then(() => this.handle(new Delivery(queue, message))).catch(fail);
    };
    const options = { noAck: false, exclusive: this.consumer.exclusive, arguments: this.consumer.arguments };
    const { consumerTag } = await this.channel.consume(queue, onMessage, options);
    this.tags.push(consumerTag);
  }

  private async handle(delivery: Delivery): Promise<void> {
    if (isStopping()) return;
    const outcome = await this.consumer.handle(delivery).catch(async (error: unknown): Promise<Outcome> => {
      console.error('A handler failed:', error);
      await pause(REQUEUE_DELAY_MS);
      return 'requeue';
    });
    if (outcome === 'ack') this.channel.ack(delivery.message);
    else this.channel.reject(delivery.message, outcome === 'requeue');
    const [name, text, key] = [this.consumer.name, delivery.text, delivery.key].map((it) => JSON.stringify(it));
    console.log(\`\${name} got \${text} with key \${key}: \${outcome}\`);
  }
}
`;

const header = `  /** A header's value as text. */
  header(name: string): string | undefined {
    if (!Object.hasOwn(this.headers, name)) return undefined;
    const value: unknown = this.headers[name];
    return typeof value === 'string' ? value : JSON.stringify(value);
  }`;

const retries = `  /** How often it has been through a retry queue. */
  retries(): number {
    const count: unknown = this.headers['x-retries'];
    return typeof count === 'number' && count > 0 ? Math.floor(count) : 0;
  }`;

const attempt = `  /** Which try this is. Only a quorum queue counts requeues: any other tells of one at most. */
  attempt(): number {
    const requeues = this.message.fields.redelivered ? Number(this.headers['x-delivery-count']) || 1 : 0;
    const deaths = this.headers['x-death'] ?? [];
    const rejections = deaths.find(({ queue, reason }) => queue === this.queue && reason === 'rejected');
    return 1 + requeues + (rejections?.count ?? 0) + this.retries();
  }`;

export const delivery = (needs: DeliveryFeatures): string => `
import type { ConsumeMessage, MessagePropertyHeaders } from 'amqplib';

/** A rejected message is dead-lettered, or dropped if its queue has no dead-letter exchange. */
export type Outcome = 'ack' | 'reject' | 'requeue';

export class Delivery {
  readonly key: string;
  readonly body: Buffer;
  readonly text: string;
  readonly headers: MessagePropertyHeaders;

${paragraphs(
  `  constructor(
    readonly queue: string,
    readonly message: ConsumeMessage,
  ) {
    this.key = message.fields.routingKey;
    this.body = message.content;
    this.text = message.content.toString();
    this.headers = message.properties.headers ?? {};
  }`,
  needs.header && header,
  (needs.attempt || needs.onward) && retries,
  needs.attempt && attempt,
)}
}
`;

export const onward = `
import type { Options } from 'amqplib';
import type { Delivery, Outcome } from './delivery.js';
import type { Publisher } from './publisher.js';

/** The broker's own headers, the count of retries, and one that would route to the old queues again. */
const NOT_PASSED_ON = /^(x-death|x-(first|last)-death-.*|x-delivery-count|x-retries|CC)$/;

function passedOn(delivery: Delivery, more: Record<string, unknown> = {}): Options.Publish {
  const kept = Object.entries(delivery.headers).filter(([name]) => !NOT_PASSED_ON.test(name));
  const headers = { ...Object.fromEntries(kept), ...more };
  return { ...delivery.message.properties, expiration: undefined, headers };
}

/** A message is acked only once the broker has confirmed the one that follows from it. */
async function ackAfter(confirmed: Promise<boolean>): Promise<Outcome> {
  if (await confirmed) return 'ack';
  throw new Error('The broker did not take the message that was passed on.');
}

export async function reply(publisher: Publisher, delivery: Delivery, body: Buffer): Promise<Outcome> {
  const { replyTo, correlationId } = delivery.message.properties;
  return replyTo ? ackAfter(publisher.publish('', replyTo, body, { correlationId })) : 'ack';
}

export function forward(
  publisher: Publisher,
  delivery: Delivery,
  exchange: string,
  key: string,
  body: Buffer,
): Promise<Outcome> {
  return ackAfter(publisher.publish(exchange, key, body, passedOn(delivery)));
}

/** Sends it to the next of some queues. After the last it is parked, or with nowhere to park rejected. */
export async function retry(
  publisher: Publisher,
  delivery: Delivery,
  waits: string[],
  park: string | undefined,
): Promise<Outcome> {
  const retries = delivery.retries();
  const queue = waits[retries] ?? park;
  if (queue === undefined) return 'reject';
  const options = passedOn(delivery, { 'x-retries': retries < waits.length ? retries + 1 : retries });
  return ackAfter(publisher.publish('', queue, delivery.body, options));
}
`;
