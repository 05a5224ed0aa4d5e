import type { Channel } from 'amqplib';
import { Mutex } from '@/lib/broker/mutex';
import { isRefusal } from '../error-classification';
import type { AmqpConnection } from './connection';

const SLOW_CALL_INTERVAL_MS = 500;

/** Called repeatedly while a call has no reply. It abandons the call by throwing. */
export type SlowCallCheck = () => Promise<void>;

type Action<Result> = (channel: Channel) => Promise<Result>;

/**
 * A channel for request-reply methods, such as declare and bind, that the broker may refuse. A refusal closes
 * the channel and fails every pending call, so calls run one at a time, and a closed channel is replaced.
 */
export class RpcChannel {
  private readonly mutex = new Mutex();
  private current?: { connection: AmqpConnection; channel: Channel };

  constructor(
    private readonly name: string,
    private readonly connection: () => Promise<AmqpConnection> | AmqpConnection,
  ) {}

  call<Result>(action: Action<Result>, whileSlow?: SlowCallCheck): Promise<Result> {
    return this.mutex.run(async () => {
      const connection = await this.connection();
      if (this.current?.connection !== connection) {
        const channel: Channel = await connection.openChannel(
          this.name,
          (model) => model.createChannel(),
          () => this.discard(channel),
        );
        this.current = { connection, channel };
      }
      try {
        const { channel } = this.current;
        return await (whileSlow
          ? this.checkWhileWaiting(channel, action(channel), whileSlow)
          : action(channel));
      } catch (error) {
        throw connection.toRunError(error);
      }
    });
  }

  /** Like `call`, but resolves to undefined if the broker replies 404 (not found). */
  async callIfExists<Result>(action: Action<Result>, whileSlow?: SlowCallCheck): Promise<Result | undefined> {
    try {
      return await this.call(action, whileSlow);
    } catch (error) {
      if (isRefusal(error, 404)) return undefined;
      throw error;
    }
  }

  private checkWhileWaiting<Result>(
    channel: Channel,
    reply: Promise<Result>,
    whileSlow: SlowCallCheck,
  ): Promise<Result> {
    let timer: NodeJS.Timeout;
    let isPending = true;
    return new Promise<Result>((resolve, reject) => {
      const giveUp = (error: Error): void => {
        // The channel cannot be used again until the broker replies.
        this.discard(channel);
        reply.then(() => channel.close()).catch(() => undefined);
        reject(error);
      };
      timer = setInterval(
        () => void whileSlow().catch((error: Error) => isPending && giveUp(error)),
        SLOW_CALL_INTERVAL_MS,
      );
      reply.finally(() => (isPending = false)).then(resolve, reject);
    }).finally(() => clearInterval(timer));
  }

  private discard(channel: Channel): void {
    if (this.current?.channel === channel) this.current = undefined;
  }
}
