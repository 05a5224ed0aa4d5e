import { withDurability } from '@/lib/semantics/amqp1';
import type { ReceivedMessage } from '../../received-message';
import { toReceivedMessage, type StoredMessage } from '../stored-message';

/**
 * A message as a stream delivers it. A stream stores messages in AMQP 1.0's format, which loses a header that is a
 * list or a table unless its name starts with `x-`. A dead letter gets its original expiration back, without effect.
 */
export function toStreamMessage(stored: StoredMessage, offset: number): ReceivedMessage {
  const received = toReceivedMessage(stored, false, { 'x-stream-offset': offset });
  const headers = Object.entries(received.headers).filter(
    ([name, value]) => value === null || typeof value !== 'object' || name.startsWith('x-') || name === 'CC',
  );
  const { expiration } = stored.message.properties;
  const properties = {
    ...(expiration !== undefined && { expiration: String(expiration) }),
    ...stored.properties,
  };
  return { ...received, headers: Object.fromEntries(headers), properties: withDurability(properties) };
}
