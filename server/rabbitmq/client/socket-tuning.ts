import type { Socket } from 'node:net';
import type { ChannelModel } from 'amqplib';
import { isConnectionReset } from '../error-classification';

/** A few hundred small messages. */
const BYTES_PER_TICK = 65_536;

type WriteCallback = (error?: Error | null) => void;

export function socketOf(model: ChannelModel): Socket {
  return (model.connection as unknown as { stream: Socket }).stream;
}

/**
 * Combines all of amqplib's writes in one tick into one system call. amqplib writes each frame separately,
 * and under load those calls cost more than the rest of a message's handling.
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
 * Limits how much a connection reads per iteration of the event loop, so that one busy run cannot starve the
 * others. Node would read up to 2 MB from a busy socket first, and the observer needs seconds for that many
 * deliveries.
 */
export function throttleReads(model: ChannelModel): void {
  const stream = socketOf(model);
  const read = stream.read.bind(stream);
  let left = BYTES_PER_TICK;
  const refill = (): void => {
    left = BYTES_PER_TICK;
    stream.emit('readable');
  };
  stream.read = (size?: number): Buffer | null => {
    // A call with a size comes from the stream itself, not from amqplib.
    if (size !== undefined) return read(size);
    const bytes: Buffer | null = left > 0 ? read() : null;
    left -= bytes?.length ?? 0;
    if (bytes && left <= 0) setImmediate(refill);
    return bytes;
  };
}

/**
 * Keeps the socket open for reading after a write finds it reset. RabbitMQ can send connection.close and reset the
 * socket right afterwards, as it does when a vhost is deleted. If a busy Warren writes before it reads, Node would
 * destroy the socket with that frame unread, and the broker's reason would be lost. Reading reports the end instead.
 */
export function keepReadingAfterReset(model: ChannelModel): void {
  const stream = socketOf(model);
  const ignoreReset =
    (callback: WriteCallback): WriteCallback =>
    (error) =>
      callback(error && isConnectionReset(error) ? undefined : error);
  const [write, writev] = [stream._write.bind(stream), stream._writev?.bind(stream)];
  stream._write = (chunk, encoding, callback) => write(chunk, encoding, ignoreReset(callback));
  if (writev) stream._writev = (chunks, callback) => writev(chunks, ignoreReset(callback));
}
