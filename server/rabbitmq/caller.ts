import type { Channel } from 'amqplib';
import { Serial } from '@/lib/run/serial';
import { isRefusal, type Connection } from './connection';

const DOUBT_MS = 500;

/** Called repeatedly while a call has no reply. It abandons the call by throwing. */
export type Doubt = () => Promise<void>;

type Action<Result> = (channel: Channel) => Promise<Result>;

/**
 * A channel for request-reply methods, such as declare and bind, that the broker may refuse. A refusal closes
 * the channel and fails every pending call, so calls run one at a time, and a closed channel is replaced.
 */
export class Caller {
  private readonly turns = new Serial();
  private open?: { connection: Connection; channel: Channel };

  constructor(
    private readonly name: string,
    private readonly connection: () => Promise<Connection> | Connection,
  ) {}

  call<Result>(action: Action<Result>, doubt?: Doubt): Promise<Result> {
    return this.turns.run(async () => {
      const connection = await this.connection();
      if (this.open?.connection !== connection) {
        const channel: Channel = await connection.channel(
          this.name,
          (model) => model.createChannel(),
          () => this.drop(channel),
        );
        this.open = { connection, channel };
      }
      try {
        const { channel } = this.open;
        return await (doubt ? this.doubting(channel, action(channel), doubt) : action(channel));
      } catch (error) {
        throw connection.translate(error);
      }
    });
  }

  /** Like `call`, but resolves to undefined if the broker replies 404 (not found). */
  async ifPresent<Result>(action: Action<Result>, doubt?: Doubt): Promise<Result | undefined> {
    try {
      return await this.call(action, doubt);
    } catch (error) {
      if (isRefusal(error, 404)) return undefined;
      throw error;
    }
  }

  private doubting<Result>(channel: Channel, answer: Promise<Result>, doubt: Doubt): Promise<Result> {
    let timer: NodeJS.Timeout;
    let isOpen = true;
    return new Promise<Result>((resolve, reject) => {
      const giveUp = (error: Error): void => {
        // The channel cannot be used again until the broker replies.
        this.drop(channel);
        answer.then(() => channel.close()).catch(() => undefined);
        reject(error);
      };
      timer = setInterval(() => void doubt().catch((error: Error) => isOpen && giveUp(error)), DOUBT_MS);
      answer.finally(() => (isOpen = false)).then(resolve, reject);
    }).finally(() => clearInterval(timer));
  }

  private drop(channel: Channel): void {
    if (this.open?.channel === channel) this.open = undefined;
  }
}
