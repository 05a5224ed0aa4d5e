import { setTimeout as delay } from 'node:timers/promises';
import type { Shovel } from '@/lib/document/shovel';
import { NOT_IMPLEMENTED, Refusal } from '@/lib/run/broker';
import { manage } from './management';
import type { Outflow } from './observer/book';
import type { Sandbox } from './sandbox';
import type { RabbitVirtualHost } from './virtual-host';
import type { Arrival } from './wire';

/** The interval and the number of checks for whether a new shovel has started to consume. */
const START_CHECK = { ms: 20, times: 150 };

const nameOf = (queue: string): string => `from ${queue}`;

/**
 * The only addresses that Warren ever tells a broker to connect to: those of another sandbox of the same run.
 */
async function uriOf(from: Sandbox, to: Sandbox): Promise<string[]> {
  if (from.address === to.address) return [`amqp:///${to.vhost}`];
  const { authority } = to.address;
  return (await to.urlsFor('shovel')).map((url) => {
    if (url.protocol === 'amqps:' && authority && url.search === '')
      url.search = `cacertfile=${encodeURIComponent(authority.file)}&verify=verify_peer`;
    return url.href;
  });
}

/**
 * Creates a dynamic shovel on the source queue's broker. The shovel must already have the brokers' names for
 * its queues.
 */
async function startShovel(
  { queue, exchange, routing_key }: Shovel,
  from: Sandbox,
  to: Sandbox,
  isReading: () => Promise<boolean>,
): Promise<void> {
  const value = {
    'src-uri': `amqp:///${from.vhost}`,
    'src-queue': queue,
    'dest-uri': await uriOf(from, to),
    'dest-exchange': exchange,
    'dest-exchange-key': routing_key,
    'ack-mode': 'on-confirm',
    'reconnect-delay': 1,
  };
  const answer = await manage(from.address, 'PUT', ['parameters', 'shovel', from.vhost, nameOf(queue)], {
    value,
  });
  if (/component.*not found/s.test(answer.reason))
    throw new Refusal(
      NOT_IMPLEMENTED,
      `RabbitMQ at ${from.address.label} has no shovels. Enable them there: rabbitmq-plugins enable rabbitmq_shovel`,
      'warren',
    );
  // The broker's reason would quote the URI, including its password.
  if (!answer.ok)
    throw new Refusal(406, `The broker did not take the shovel (status ${answer.status}).`, 'warren');
  for (let left = START_CHECK.times; left > 0; left--) {
    if (await isReading()) return;
    await delay(START_CHECK.ms);
  }
  await stopShovel(queue, from);
  throw new Refusal(
    406,
    `The shovel did not start. Can RabbitMQ at ${from.address.label} reach ${to.address.publicUrl?.host ?? to.address.label}? ` +
      'If it must use another address, give that as "public_url" in the config file.',
    'warren',
  );
}

async function stopShovel(queue: string, from: Sandbox): Promise<void> {
  await manage(from.address, 'DELETE', ['parameters', 'shovel', from.vhost, nameOf(queue)]);
}

/**
 * Manages the shovels that read one vhost's queues, and registers each with the observers of its source and
 * destination.
 */
export class Shovels {
  /** For each source queue, a function that unregisters its shovel from the observers. */
  private readonly running = new Map<string, () => void>();

  constructor(private readonly here: RabbitVirtualHost) {}

  async start(shovel: Shovel, there: RabbitVirtualHost): Promise<void> {
    const { objects, observer } = this.here;
    const [from, to] = [this.here.sandboxFor('A shovel'), there.sandboxFor('A shovel')];
    const { queue, exchange, routing_key = '' } = shovel;
    const [{ ledger }, { upstream }] = [there.observer, there.firehose];
    const inflow = (arrival: Arrival): boolean => observer.ledger.surrender(queue, arrival);
    const outflow: Outflow = {
      to: there.name,
      recipient: { consumer: '' },
      hasRoom: false,
      flush: async () => undefined,
      pass: (copy, evidence) => ledger.shovelledIn(copy, shovel, evidence),
    };
    const readers = async (): Promise<number> =>
      (await objects.call(queue, (channel) => channel.checkQueue(objects.onBroker(queue)))).consumerCount;
    const before = await readers();
    const forget = (): void => {
      this.running.delete(queue);
      upstream.splice(upstream.indexOf(this.here.firehose), 1);
      ledger.identifier.inflows.delete(inflow);
      observer.shovelling(queue);
    };
    this.running.set(queue, forget);
    upstream.push(this.here.firehose);
    ledger.identifier.inflows.add(inflow);
    observer.shovelling(queue, outflow);
    const named = {
      ...shovel,
      queue: objects.onBroker(queue),
      ...(exchange === '' && { routing_key: there.objects.onBroker(routing_key) }),
    };
    await startShovel(named, from, to, async () => (await readers()) > before).catch((error: unknown) => {
      forget();
      throw error;
    });
  }

  async stop(queue: string): Promise<void> {
    await stopShovel(this.here.objects.onBroker(queue), this.here.sandboxFor('A shovel'));
    this.running.get(queue)?.();
  }

  /** Unregisters all shovels after the broker has lost them, and returns their source queues. */
  forget(): string[] {
    const queues = [...this.running.keys()];
    for (const forget of this.running.values()) forget();
    return queues;
  }
}
