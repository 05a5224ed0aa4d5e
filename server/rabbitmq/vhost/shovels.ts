import { setTimeout as delay } from 'node:timers/promises';
import type { Cancel } from '@/lib/broker/clock';
import { NOT_IMPLEMENTED, Refusal } from '@/lib/broker/refusal';
import type { Shovel } from '@/lib/document/shovel';
import { callManagementApi } from '../management/request';
import type { Observer } from '../observer/observer';
import { requireSandbox, type Sandbox } from '../sandbox/sandbox';
import type { VhostIsolation } from '../sandbox/vhost-isolation';
import type { TopologyClient } from './topology-client';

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
    { value },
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

/** What a shovel needs from the vhost at each of its ends. */
export interface ShovelEnd {
  isolation: VhostIsolation;
  objects: Pick<TopologyClient, 'toBrokerName' | 'callOnQueue'>;
  observer: Observer;
}

const sandboxOf = ({ isolation }: ShovelEnd): Sandbox => requireSandbox(isolation, 'A shovel');

/** Starts and stops the shovels that read one vhost's queues, and has the observers track them meanwhile. */
export class Shovels {
  /** For each source queue, a function that stops the tracking of its shovel. */
  private readonly running = new Map<string, Cancel>();

  constructor(private readonly source: ShovelEnd) {}

  async start(shovel: Shovel, destination: ShovelEnd): Promise<void> {
    const { objects, observer } = this.source;
    const [from, to] = [sandboxOf(this.source), sandboxOf(destination)];
    const { queue, exchange, routing_key = '' } = shovel;
    const countConsumers = async (): Promise<number> =>
      (await objects.callOnQueue(queue, (channel) => channel.checkQueue(objects.toBrokerName(queue))))
        .consumerCount;
    const before = await countConsumers();
    this.running.set(queue, observer.trackShovel(shovel, destination.observer));
    const withBrokerNames = {
      ...shovel,
      queue: objects.toBrokerName(queue),
      ...(exchange === '' && { routing_key: destination.objects.toBrokerName(routing_key) }),
    };
    try {
      await startShovel(withBrokerNames, from, to, async () => (await countConsumers()) > before);
    } catch (error) {
      this.forget(queue);
      throw error;
    }
  }

  async stop(queue: string): Promise<void> {
    await stopShovel(this.source.objects.toBrokerName(queue), sandboxOf(this.source));
    this.forget(queue);
  }

  /** Stops tracking all shovels after the broker has lost them, and returns their source queues. */
  forgetAll(): string[] {
    const queues = [...this.running.keys()];
    for (const queue of queues) this.forget(queue);
    return queues;
  }

  private forget(queue: string): void {
    const stopTracking = this.running.get(queue);
    this.running.delete(queue);
    stopTracking?.();
  }
}
