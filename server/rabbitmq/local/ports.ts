import { randomInt } from 'node:crypto';
import getPort from 'get-port';

/** Below the ports that systems hand out by themselves, and between RabbitMQ's usual ones. */
const RANGE = [16_000, 25_000] as const;
const TRIES = 50;

/**
 * A port on loopback for a node that takes seconds to bind it. One that the system chose could meanwhile be given
 * to any outgoing connection.
 */
export function freePort(): Promise<number> {
  return getPort({ host: '127.0.0.1', port: Array.from({ length: TRIES }, () => randomInt(...RANGE)) });
}
