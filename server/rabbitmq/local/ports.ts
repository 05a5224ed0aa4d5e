import { randomInt } from 'node:crypto';
import getPort from 'get-port';

/** Below the operating system's ephemeral ports, and between RabbitMQ's default ports (15672 and 25672). */
const RANGE = [16_000, 25_000] as const;
const TRIES = 50;

/**
 * Finds a free loopback port for a node. A node takes seconds to bind it, and in that time the operating
 * system could assign an ephemeral port to an outgoing connection.
 */
export function freePort(): Promise<number> {
  return getPort({ host: '127.0.0.1', port: Array.from({ length: TRIES }, () => randomInt(...RANGE)) });
}
