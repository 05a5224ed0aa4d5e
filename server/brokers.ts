import { BUILTIN, startBuiltin, type BuiltinOptions } from '@/lib/builtin/broker';
import { InputError } from '@/lib/document/load';
import type { Document } from '@/lib/document/schema';
import { BrokerUnavailable } from '@/lib/run/broker';
import type { BrokerSummary } from '@/lib/run/protocol';
import { Run } from '@/lib/run/run';
import { realClock } from './clock';
import { parseAddress, type BrokerAddress } from './rabbitmq/address';
import { RabbitBroker } from './rabbitmq/broker';
import { Connection } from './rabbitmq/connection';
import { findRabbitServer } from './rabbitmq/local/find';
import { startLocalNode } from './rabbitmq/local/node';
import { RedisClaims } from './redis';

/** A broker that this process was started with, on which it can start runs. */
export interface BrokerSource extends BrokerSummary {
  /** Only a real broker has one. It holds the password, so it never goes to a client. */
  address?: BrokerAddress;
  start(document: Document, options?: BuiltinOptions): Promise<Run>;
}

export const builtinSource: BrokerSource = {
  ...BUILTIN,
  virtual: true,
  start: (document, options) => startBuiltin(document, realClock(), options),
};

export interface BrokerOptions {
  broker?: string;
  management?: string;
}

export interface Host {
  /** Shows progress while a promise is pending. */
  progress(label: string, pending: Promise<unknown>): Promise<void>;
  note(line: string): void;
  /** Registers something to undo before the process exits. */
  onExit(cleanUp: () => Promise<void>): void;
}

/** Checks that the broker answers, so that a wrong address or password is told at once. */
export async function rabbitSource(address: BrokerAddress, redisUrl?: string): Promise<BrokerSource> {
  const connection = await Connection.open(address, address.vhost, 'Warren: start-up');
  await connection.close();
  return {
    name: 'rabbitmq',
    product: 'RabbitMQ',
    version: connection.version,
    virtual: false,
    address,
    start: (document) =>
      Run.start((context) => new RabbitBroker(address, context, redisUrl), realClock(), document),
  };
}

async function localSource(host: Host, redisUrl?: string): Promise<BrokerSource> {
  const server = findRabbitServer();
  if (!server) {
    throw new BrokerUnavailable(
      'A private node needs rabbitmq-server, which was not found. Install it (Debian and Ubuntu: ' +
        'sudo apt-get install rabbitmq-server; macOS: brew install rabbitmq), or pass --broker amqp://HOST.',
    );
  }
  const node = await startLocalNode(server);
  host.onExit(() => host.progress('Stopping the private RabbitMQ node', node.stop()));
  await host.progress('Starting a private RabbitMQ node', node.ready);
  host.note(
    `It listens on amqp://${node.address.label}, with its management page at ${node.address.management}`,
  );
  return { ...(await rabbitSource(node.address, redisUrl)), name: 'local' };
}

/** Opens the broker that the flags or the environment name, or else the fallback. */
export async function openBroker(
  options: BrokerOptions,
  fallback: 'builtin' | 'local',
  host: Host,
): Promise<BrokerSource> {
  const choice = options.broker ?? (process.env.AMQP_URL || fallback);
  if (choice === 'builtin') return builtinSource;
  const redisUrl = process.env.REDIS_URL || undefined;
  if (redisUrl !== undefined) await RedisClaims.check(redisUrl);
  if (choice === 'local') return localSource(host, redisUrl);
  if (!choice.includes(':')) {
    throw new InputError(
      `There is no broker "${choice}". Use "builtin", "local", or an amqp:// or amqps:// URL.`,
    );
  }
  return rabbitSource(
    parseAddress(choice, options.management ?? (process.env.MANAGEMENT_URL || undefined)),
    redisUrl,
  );
}
