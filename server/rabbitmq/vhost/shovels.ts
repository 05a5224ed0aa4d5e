import { setTimeout as delay } from 'node:timers/promises';
import { NOT_IMPLEMENTED, Refusal } from '@/lib/broker/refusal';
import type { Shovel } from '@/lib/document/shovel';
import type { Arrival } from '../client/codec';
import { callManagementApi } from '../management/request';
import type { ShovelReader } from '../observer/queue-mirror';
import type { Sandbox } from '../sandbox/sandbox';
import type { RabbitVirtualHost } from './virtual-host';

/** The interval and the number of checks for whether a new shovel has started to consume. */
const START_CHECK = { ms: 20, times: 150 };

const shovelName = (queue: string): string => `from ${queue}`;

/**
 * The only addresses that Warren ever tells a broker to connect to: those of another sandbox of the same run.
 */
async function destinationUris(from: Sandbox, to: Sandbox): Promise<string[]> {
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
    'dest-uri': await destinationUris(from, to),
    'dest-exchange': exchange,
    'dest-exchange-key': routing_key,
    'ack-mode': 'on-confirm',
    'reconnect-delay': 1,
  };
  const response = await callManagementApi(
    from.address,
    'PUT',
    ['parameters', 'shovel', from.vhost, shovelName(queue)],
    {
      value,
    },
  );
  if (response.refusalReason?.kind === 'plugin-disabled')
    throw new Refusal(
      NOT_IMPLEMENTED,
      `RabbitMQ at ${from.address.label} has no shovels. Enable them there: rabbitmq-plugins enable rabbitmq_shovel`,
      'warren',
    );
  // The broker's reason would quote the URI, including its password.
  if (!response.ok)
    throw new Refusal(406, `The broker did not take the shovel (status ${response.status}).`, 'warren');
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
  await callManagementApi(from.address, 'DELETE', ['parameters', 'shovel', from.vhost, shovelName(queue)]);
}

/**
 * Manages the shovels that read one vhost's queues, and registers each with the observers of its source and
 * destination.
 */
export class Shovels {
  /** For each source queue, a function that unregisters its shovel from the observers. */
  private readonly running = new Map<string, () => void>();

  constructor(private readonly source: RabbitVirtualHost) {}

  async start(shovel: Shovel, destination: RabbitVirtualHost): Promise<void> {
    const { objects, observer } = this.source;
    const [from, to] = [this.source.requireSandbox('A shovel'), destination.requireSandbox('A shovel')];
    const { queue, exchange, routing_key = '' } = shovel;
    const [{ correlator }, { upstream }] = [destination.observer, destination.firehose];
    const pull = (arrival: Arrival): boolean => observer.correlator.shovelOut(queue, arrival);
    const reader: ShovelReader = {
      toVhost: destination.name,
      recipient: { consumer: '' },
      hasRoom: false,
      flush: async () => undefined,
      forward: (copy, evidence) => correlator.shovelIn(copy, shovel, evidence),
    };
    const countConsumers = async (): Promise<number> =>
      (await objects.callOnQueue(queue, (channel) => channel.checkQueue(objects.toBrokerName(queue))))
        .consumerCount;
    const before = await countConsumers();
    const unregister = (): void => {
      this.running.delete(queue);
      upstream.splice(upstream.indexOf(this.source.firehose), 1);
      correlator.matcher.incomingShovels.delete(pull);
      observer.setShovel(queue);
    };
    this.running.set(queue, unregister);
    upstream.push(this.source.firehose);
    correlator.matcher.incomingShovels.add(pull);
    observer.setShovel(queue, reader);
    const withBrokerNames = {
      ...shovel,
      queue: objects.toBrokerName(queue),
      ...(exchange === '' && { routing_key: destination.objects.toBrokerName(routing_key) }),
    };
    await startShovel(withBrokerNames, from, to, async () => (await countConsumers()) > before).catch(
      (error: unknown) => {
        unregister();
        throw error;
      },
    );
  }

  async stop(queue: string): Promise<void> {
    await stopShovel(this.source.objects.toBrokerName(queue), this.source.requireSandbox('A shovel'));
    this.running.get(queue)?.();
  }

  /** Unregisters all shovels after the broker has lost them, and returns their source queues. */
  unregisterAll(): string[] {
    const queues = [...this.running.keys()];
    for (const unregister of this.running.values()) unregister();
    return queues;
  }
}
