import { setTimeout as delay } from 'node:timers/promises';
import { BrokerUnavailable } from '@/lib/broker/broker-unavailable';
import { BUILTIN } from '@/lib/broker/builtin/product';
import type { Document } from '@/lib/document/schema';
import type { BrokerSummary } from '@/lib/host/run-host';
import { Run } from '@/lib/run/run';
import { startBuiltin, type BuiltinOptions } from '@/lib/run/start-builtin';
import { realClock } from '@/server/clock';
import type { BrokerAddress } from '@/server/rabbitmq/address';
import { RabbitBroker, type BrokerAddresses, type RabbitOptions } from '@/server/rabbitmq/broker';
import { AmqpConnection } from '@/server/rabbitmq/client/connection';
import { findRabbitServer } from '@/server/rabbitmq/local/find';
import { LocalNodeSupervisor } from '@/server/rabbitmq/local/node-supervisor';
import { Lease } from '@/server/rabbitmq/sandbox/lease';
import { Sweeper } from '@/server/rabbitmq/sandbox/sweeper';
import { RedisClaims } from '@/server/redis';
import { readBrokerChoices, type BrokerOptions } from './choices';

export type { BrokerOptions };

/**
 * A server waits this long for the first sweep of orphaned sandboxes. After that the sweep continues in the
 * background.
 */
const FIRST_SWEEP_MS = 5_000;

export interface StartOptions extends BuiltinOptions {
  /** The run must get a sandbox, and never share the vhost of the login. */
  sandboxOnly?: boolean;
}

/** A broker that this process was started with, on which it can start runs. */
export interface BrokerSource extends BrokerSummary {
  /** Only a real broker has an address. It contains the password, so never send it to a client. */
  address?: BrokerAddress;
  start(document: Document, options?: StartOptions): Promise<Run>;
}

export const builtinSource: BrokerSource = {
  ...BUILTIN,
  start: (document, options) => startBuiltin(document, realClock(), options),
};

export interface ProcessContext {
  /** Shows progress while a promise is pending. */
  progress(label: string, pending: Promise<unknown>): Promise<void>;
  note(line: string): void;
  warn(line: string): void;
  /** Registers a clean-up to run before the process exits. */
  onExit(cleanUp: () => Promise<void>): void;
}

/** Connects to the broker, so that a wrong address or password is reported at start-up. */
async function versionOf(address: BrokerAddress): Promise<string> {
  const connection = await AmqpConnection.open(address, address.vhost, 'Warren: start-up');
  await connection.close();
  return connection.version;
}

function sourceOf(
  name: string,
  version: string,
  addresses: BrokerAddresses,
  options: RabbitOptions,
  keeper?: LocalNodeSupervisor,
): BrokerSource {
  return {
    name,
    product: 'RabbitMQ',
    version,
    virtual: false,
    address: addresses.get(name),
    start: async (document, { sandboxOnly } = {}) => {
      await keeper?.ready;
      let broker: RabbitBroker | undefined;
      const run = await Run.start(
        (context) => (broker = new RabbitBroker(addresses, name, context, { ...options, sandboxOnly })),
        realClock(),
        document,
      );
      await broker?.finishStartup();
      return run;
    },
  };
}

/** A source without a lease, so its sandboxes are never swept. */
export async function rabbitSource(address: BrokerAddress, redisUrl?: string): Promise<BrokerSource> {
  return sourceOf('rabbitmq', await versionOf(address), new Map([['rabbitmq', address]]), { redisUrl });
}

async function startLocal(name: string, context: ProcessContext): Promise<LocalNodeSupervisor> {
  const server = findRabbitServer();
  if (!server && process.env.RABBITMQ_SERVER)
    throw new BrokerUnavailable(
      `RABBITMQ_SERVER is set to ${process.env.RABBITMQ_SERVER}, which is not a program. Give the path of the rabbitmq-server script.`,
    );
  if (!server) {
    throw new BrokerUnavailable(
      'A private node needs rabbitmq-server, which was not found. Install it (Debian and Ubuntu: ' +
        'sudo apt-get install rabbitmq-server; macOS: brew install rabbitmq), or pass --broker amqp://HOST.',
    );
  }
  const called = name === 'local' ? '' : ` "${name}"`;
  const node = await LocalNodeSupervisor.start(server, () =>
    context.warn(`The private RabbitMQ node${called} has died. An empty one is starting in its place.`),
  );
  context.onExit(() => context.progress(`Stopping the private RabbitMQ node${called}`, node.stop()));
  await context.progress(`Starting a private RabbitMQ node${called}`, node.ready);
  context.note(
    `It listens on amqp://${node.address.label}, with its management page at ${node.address.management}`,
  );
  return node;
}

type Sources = [BrokerSource, ...BrokerSource[]];

async function openSources(
  options: BrokerOptions,
  fallback: 'builtin' | 'local',
  context: ProcessContext,
): Promise<{ sources: Sources; leases: Lease[] }> {
  const choices = readBrokerChoices(options, fallback, (line) => context.warn(line));
  const redisUrl =
    (choices.some(({ location }) => location !== 'builtin') && process.env.REDIS_URL) || undefined;
  if (redisUrl !== undefined) await RedisClaims.check(redisUrl);
  const addresses = new Map<string, BrokerAddress>();
  const leases = new Map<string, Lease>();
  const sources: BrokerSource[] = [];
  for (const { name, location } of choices) {
    if (location === 'builtin') {
      sources.push(builtinSource);
      continue;
    }
    const keeper = location === 'local' ? await startLocal(name, context) : undefined;
    const address = keeper?.address ?? (location as BrokerAddress);
    const version = await versionOf(address).catch((error: Error) => {
      if (sources.length === 0) throw error;
      context.warn(`The broker "${name}" cannot be used for now. ${error.message}`);
      return '';
    });
    const lease = new Lease(address, (line) => context.warn(line));
    context.onExit(() => lease.close());
    leases.set(name, lease);
    sources.push(sourceOf(name, version, addresses.set(name, address), { redisUrl, leases }, keeper));
  }
  return { sources: sources as Sources, leases: [...leases.values()] };
}

/**
 * Opens a server's brokers: those that the flags, a config file or the environment name, or else the
 * fallback. The first is the default and must be reachable; the others may be down for now. Starts a sweeper
 * for each.
 */
export async function openBrokers(
  options: BrokerOptions,
  fallback: 'builtin' | 'local',
  context: ProcessContext,
): Promise<Sources> {
  const { sources, leases } = await openSources(options, fallback, context);
  const sweeps = leases.map(async (lease) => {
    const sweeper = new Sweeper(lease, (line) => context.note(line));
    context.onExit(async () => sweeper.stop());
    await sweeper.sweep();
    if (
      lease.sandboxBlocker !== undefined &&
      sources.find(({ address }) => address === lease.address)?.version
    )
      context.warn(
        `No sandbox can be made on RabbitMQ at ${lease.address.label}, so runs share the vhost "${lease.address.vhost}": ${lease.sandboxBlocker}.`,
      );
  });
  await Promise.race([Promise.all(sweeps), delay(FIRST_SWEEP_MS, undefined, { ref: false })]);
  return sources;
}

/**
 * Opens the brokers for a command or a script, and returns the default one. A run on it can still place
 * vhosts on the others.
 */
export async function openBroker(...given: Parameters<typeof openSources>): Promise<BrokerSource> {
  return (await openSources(...given)).sources[0];
}
