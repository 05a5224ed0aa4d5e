import type { ChannelModel, ConfirmChannel, Options } from 'amqplib';
import { watched } from './connection.js';

export class Publisher {
  private constructor(private readonly channel: ConfirmChannel) {}

  static async open(connection: ChannelModel): Promise<Publisher> {
    const channel = watched(await connection.createConfirmChannel());
    channel.on('return', ({ fields }) => {
      console.log(`Returned: no queue takes the key ${JSON.stringify(fields.routingKey)}`);
    });
    return new Publisher(channel);
  }

  /** Resolves to whether the broker has confirmed the message. */
  async publish(exchange: string, key: string, body: Buffer, options?: Options.Publish): Promise<boolean> {
    const confirmed = await new Promise<boolean>((resolve) => {
      this.channel.publish(exchange, key, body, options, (error) => resolve(!error));
    });
    const message = `${JSON.stringify(body.toString())} with key ${JSON.stringify(key)}`;
    console.log(`Sent ${message}: ${confirmed ? 'confirmed' : 'not confirmed'}`);
    return confirmed;
  }
}
