import rhea from 'rhea';
import { isTable } from '@/lib/document/table';

/** The `type` property that RabbitMQ sets on a 0-9-1 message whose body is still in AMQP 1.0 encoding. */
const ENCODED_TYPE = 'amqp-1.0';

/** The first three bytes of a data, amqp-sequence or amqp-value section, in hex. */
const BODY_SECTION = /^00537[567]$/;

/** Converts a body that rhea has decoded to bytes. A value that is neither text nor bytes becomes JSON. */
export function bodyToBytes(body: unknown): Buffer {
  const content: unknown = isTable(body) && 'typecode' in body ? body.content : body;
  if (Buffer.isBuffer(content)) return content;
  if (Array.isArray(content) && content.every((part) => Buffer.isBuffer(part))) return Buffer.concat(content);
  return Buffer.from(typeof content === 'string' ? content : (JSON.stringify(content) ?? ''));
}

/**
 * Recovers the body that an AMQP 1.0 client sent from a message that was read over 0-9-1. RabbitMQ converts
 * only data sections, so a text body arrives in its AMQP 1.0 encoding. Returns undefined if the body is not
 * encoded.
 */
export function decodeAmqp1Body(content: Buffer, type: unknown): Buffer | undefined {
  if (type !== ENCODED_TYPE || !BODY_SECTION.test(content.toString('hex', 0, 3))) return undefined;
  try {
    return bodyToBytes(rhea.message.decode(content).body);
  } catch {
    // Any client can set this type on a body that is not valid AMQP 1.0.
    return undefined;
  }
}
