import { connect, IllegalOperationError, type Channel, type ChannelModel } from 'amqplib';
import { fail } from './lifetime.js';

/** The vhost to use if AMQP_URL names none. */
const VHOST = '__VHOST__';

function address(): string {
  const text = process.env.AMQP_URL || 'amqp://localhost';
  if (!/^amqps?:/.test(text) || !URL.canParse(text)) {
    throw new Error('AMQP_URL must look like amqp://user:password@host:5672/vhost.');
  }
  const url = new URL(text);
  if (url.pathname.length <= 1) url.pathname = `/${encodeURIComponent(VHOST)}`;
  return url.href;
}

export async function open(name: string): Promise<ChannelModel> {
  const clientProperties = { connection_name: name };
  const connection = await connect(address(), { clientProperties, noDelay: true, timeout: 10_000 }).catch(
    (error: Error) => {
      // amqplib does not pass on the broker's reason.
      const isVhost = error.message.includes('ConnectionOpenOk');
      throw isVhost ? new Error('The vhost was not found, or this login may not use it.') : error;
    },
  );
  connection.on('error', fail);
  connection.on('close', (error) => error && fail(error));
  connection.on('blocked', (reason) => console.warn(`The broker blocks publishing: ${reason}`));
  return connection;
}

export async function close(connection: ChannelModel): Promise<void> {
  try {
    await connection.close();
  } catch (error) {
    // IllegalOperationError means that the connection is already closed.
    if (!(error instanceof IllegalOperationError)) fail(error);
  }
}

/** Stops the program if the broker closes the channel, which is how it refuses an operation. */
export function watched<Kind extends Channel>(channel: Kind): Kind {
  return channel.on('error', fail);
}
