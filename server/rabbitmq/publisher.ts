import type { ConfirmChannel, Message as AmqpMessage } from 'amqplib';
import type { Message } from '@/lib/document/message';
import type { Refusal } from '@/lib/run/broker';
import type { Connection } from './connection';
import { encodeOptions, ID_HEADER, short } from './wire';

export type Confirmation = 'ack' | 'nack' | 'return';

interface Open {
  channel: ConfirmChannel;
  status: { closed?: boolean; refusal?: Refusal };
}

/** One producer's confirm channel, opened again after the broker closes it. */
export class Publisher {
  private open?: Promise<Open>;
  private readonly returned = new Set<unknown>();

  constructor(private readonly connection: Connection) {}

  /** `onAnswer` is called in step with the connection's other frames, which a promise would lag behind. */
  async publish(
    message: Message,
    id: string,
    onAnswer: (answer: Confirmation) => void,
  ): Promise<Confirmation> {
    const exchange = short(message.exchange, "exchange's name");
    const key = short(message.routingKey, 'routing key');
    const options = encodeOptions(message, id);
    const { channel, status } = await (this.open ??= this.openChannel());
    return new Promise<Confirmation>((resolve, reject) => {
      channel.publish(exchange, key, Buffer.from(message.body), options, (error: Error | null) => {
        const returned = this.returned.delete(id);
        if (error && status.closed) return reject(error);
        const answer = error ? 'nack' : returned ? 'return' : 'ack';
        onAnswer(answer);
        resolve(answer);
      });
    }).catch((error: unknown) => {
      throw status.refusal ?? this.connection.translate(error);
    });
  }

  private async openChannel(): Promise<Open> {
    const status: Open['status'] = {};
    const channel = await this.connection.channel(
      (model) => model.createConfirmChannel(),
      (refusal) => (status.refusal = refusal),
    );
    // Ahead of amqplib's own listener, which fails the unconfirmed messages just as a nack would.
    channel.prependListener('close', () => {
      status.closed = true;
      this.open = undefined;
    });
    channel.on('return', (message: AmqpMessage) =>
      this.returned.add(message.properties.headers?.[ID_HEADER]),
    );
    return { channel, status };
  }
}
