import type { Channel } from 'amqplib';
import { Serial } from '@/lib/run/serial';
import { isRefusal, type Connection } from './connection';

const DOUBT_MS = 500;

/** Asked again and again while a call goes unanswered. By throwing, it gives the call up. */
export type Doubt = () => Promise<void>;

type Action<Result> = (channel: Channel) => Promise<Result>;

/**
 * A channel for calls that may be refused. A refusal closes the channel and fails whatever else is
 * pending on it, so calls take turns, and the next one gets a new channel.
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

  /** Makes a call about an object, and resolves to undefined when the object does not exist. */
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
        // Nothing else can be asked on it until the broker has answered.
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
