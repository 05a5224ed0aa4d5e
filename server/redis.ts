import { createClient, type RedisClientType } from '@redis/client';
import { BrokerUnavailable } from '@/lib/broker/broker-unavailable';
import type { ClaimStore } from '@/lib/broker/claim-store';
import { InputError } from '@/lib/document/io/load';

const TIMEOUT_MS = 5_000;
const DONE = 'done';

/**
 * Deletes a key only if it still has this value, so that the holder of an expired claim cannot release the
 * next holder's.
 */
const RELEASE_SCRIPT = "if redis.call('get', KEYS[1]) == ARGV[1] then redis.call('del', KEYS[1]) end";

function createRedisClient(url: string): RedisClientType {
  const client = createClient({ url, socket: { connectTimeout: TIMEOUT_MS, reconnectStrategy: false } });
  // Failures are reported through each command's promise.
  return client.on('error', () => undefined);
}

/**
 * Keeps a run's claims (the message ids that idempotent workers have taken) in Redis, under the run's own
 * prefix. It connects on first use.
 */
export class RedisClaims implements ClaimStore {
  private readonly prefix: string;
  private client?: RedisClientType;
  private connecting?: Promise<unknown>;
  private closed = false;

  constructor(
    private readonly url: string,
    runTag: string,
  ) {
    this.prefix = `warren:${runTag}:`;
  }

  /** Checks that Redis answers, so that a wrong address or password is reported at start-up. */
  static async check(url: string): Promise<void> {
    if (!URL.canParse(url) || !/^rediss?:$/.test(new URL(url).protocol))
      throw new InputError('REDIS_URL must be a redis:// or rediss:// URL, such as redis://127.0.0.1:6379.');
    const claims = new RedisClaims(url, 'start-up');
    await claims.command('PING').finally(() => claims.close());
  }

  async claim(key: string, holder: string, ms: number): Promise<'claimed' | 'taken' | 'done'> {
    const name = this.prefix + key;
    if (await this.command('SET', name, holder, 'NX', 'PX', String(ms))) return 'claimed';
    return (await this.command('GET', name)) === DONE ? 'done' : 'taken';
  }

  async finish(key: string, rememberMs: number): Promise<void> {
    await this.command('SET', this.prefix + key, DONE, 'PX', String(rememberMs));
  }

  async release(key: string, holder: string): Promise<void> {
    await this.command('EVAL', RELEASE_SCRIPT, '1', this.prefix + key, holder);
  }

  /** Deletes the run's keys. Any that cannot be deleted expire by themselves. */
  async close(): Promise<void> {
    const { client } = this;
    this.closed = true;
    if (!client?.isOpen) return;
    const deleteKeys = async (): Promise<void> => {
      for await (const keys of client.scanIterator({ MATCH: `${this.prefix}*`, COUNT: 1_000 }))
        if (keys.length > 0) await client.unlink(keys);
    };
    await this.withTimeout(deleteKeys()).catch(() => undefined);
    if (client.isOpen) client.destroy();
  }

  private async command(...args: string[]): Promise<unknown> {
    if (this.closed) throw new BrokerUnavailable('The run has ended.');
    try {
      // Redis may close a connection that has been idle.
      if (!this.client?.isOpen) this.connecting = (this.client = createRedisClient(this.url)).connect();
      const { client } = this;
      await this.withTimeout(this.connecting);
      return await this.withTimeout(client.sendCommand(args));
    } catch (error) {
      const { message, code } = error as NodeJS.ErrnoException;
      const cause = code === 'ECONNREFUSED' ? 'nothing is listening there' : message.replace(/\.$/, '');
      throw new BrokerUnavailable(
        `Cannot use Redis at ${new URL(this.url).host}: ${cause}. Check REDIS_URL.`,
      );
    }
  }

  private async withTimeout<Result>(pending: Promise<Result> | undefined): Promise<Result | undefined> {
    let timer: NodeJS.Timeout | undefined;
    const timeout = new Promise<never>((_resolve, reject) => {
      timer = setTimeout(() => reject(new Error('it does not answer')), TIMEOUT_MS);
    });
    return Promise.race([pending, timeout]).finally(() => clearTimeout(timer));
  }
}
