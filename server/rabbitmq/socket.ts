import type { Socket } from 'node:net';
import type { ChannelModel } from 'amqplib';

/** A few hundred small messages. */
const BYTES_A_TURN = 65_536;

function socketOf(model: ChannelModel): Socket {
  return (model.connection as unknown as { stream: Socket }).stream;
}

/**
 * amqplib writes each frame to its socket by itself, and under load those system calls cost more than the rest of
 * a message. This sends what it writes in one go as one write, before anything else can happen.
 */
export function coalesceWrites(model: ChannelModel): void {
  const stream = socketOf(model);
  const write = stream.write.bind(stream);
  stream.write = ((...args: Parameters<Socket['write']>) => {
    if (stream.writableCorked === 0) {
      stream.cork();
      process.nextTick(() => stream.uncork());
    }
    return write(...args);
  }) as Socket['write'];
}

/**
 * Node reads up to 2 MB from a busy socket before it turns to the next, and so many deliveries take seconds to
 * explain. This makes a connection wait for the next turn of the event loop, so that other runs are heard between.
 */
export function rationReads(model: ChannelModel): void {
  const stream = socketOf(model);
  const read = stream.read.bind(stream);
  let left = BYTES_A_TURN;
  const renew = (): void => {
    left = BYTES_A_TURN;
    stream.emit('readable');
  };
  stream.read = (size?: number): Buffer | null => {
    // With a size, it is the stream itself that asks.
    if (size !== undefined) return read(size);
    const bytes: Buffer | null = left > 0 ? read() : null;
    left -= bytes?.length ?? 0;
    if (bytes && left <= 0) setImmediate(renew);
    return bytes;
  };
}
