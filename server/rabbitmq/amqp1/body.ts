import rhea from 'rhea';
import { isTable } from '@/lib/document/table';

/** The `type` that RabbitMQ gives a 0-9-1 message whose body it has left in AMQP 1.0's encoding. */
const ENCODED_TYPE = 'amqp-1.0';

/** How a data, an amqp-sequence and an amqp-value section begin. */
const BODY_SECTION = /^00537[567]$/;

/** The bytes of a body as rhea has read it. A value that is neither text nor bytes is written as JSON. */
export function bytesOf(body: unknown): Buffer {
  const content: unknown = isTable(body) && 'typecode' in body ? body.content : body;
  if (Buffer.isBuffer(content)) return content;
  if (Array.isArray(content) && content.every((part) => Buffer.isBuffer(part))) return Buffer.concat(content);
  return Buffer.from(typeof content === 'string' ? content : (JSON.stringify(content) ?? ''));
}

/**
 * The body that an AMQP 1.0 client sent, for a message that was read over 0-9-1. RabbitMQ converts only data
 * sections, so text arrives inside its 1.0 encoding. Undefined for a body that is not encoded.
 */
export function decodeAmqp1Body(content: Buffer, type: unknown): Buffer | undefined {
  if (type !== ENCODED_TYPE || !BODY_SECTION.test(content.toString('hex', 0, 3))) return undefined;
  try {
    return bytesOf(rhea.message.decode(content).body);
  } catch {
    // Any client can set this type on bytes of its own.
    return undefined;
  }
}
