import type { Socket } from 'node:net';
import type { ChannelModel } from 'amqplib';

/**
 * amqplib writes each frame to its socket by itself, and under load those system calls cost more than the rest of
 * a message. This sends what it writes in one go as one write, before anything else can happen.
 */
export function coalesceWrites(model: ChannelModel): void {
  const { stream } = model.connection as unknown as { stream: Socket };
  const write = stream.write.bind(stream);
  stream.write = ((...args: Parameters<Socket['write']>) => {
    if (stream.writableCorked === 0) {
      stream.cork();
      process.nextTick(() => stream.uncork());
    }
    return write(...args);
  }) as Socket['write'];
}
