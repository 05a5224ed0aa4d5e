import type { Properties } from '@/lib/document/fields';
import { limits } from '@/lib/document/limits';
import type { Producer } from '@/lib/document/schema';
import { isWithinDepth, isTable, type Json } from '@/lib/document/table';
import type { Operation } from './outline';
import { asList, asText, type AsyncApiSource } from './source';

type Content = Pick<Producer, 'body' | 'body_type' | 'headers' | 'properties'>;

/**
 * Reads what a producer sends: the first example of the operation's first message, with properties from the
 * AMQP bindings.
 */
export function readMessageContent(source: AsyncApiSource, { name, amqp, messages }: Operation): Content {
  const what = `operation "${name}"`;
  const message = source.withTraits(messages[0], `the message of ${what}`);
  const examples = asList(message?.examples);
  const example = source.table(examples[0], `an example of ${what}`);
  if (messages.length > 1 || examples.length > 1)
    source.leftOut.add(`Producer "${name}" sends only the first example of its first message.`);

  const readInteger = (key: string, min: number, max: number): number | undefined => {
    const value = amqp[key] ?? undefined;
    if (value === undefined) return undefined;
    if (typeof value === 'number' && Number.isInteger(value) && value >= min && value <= max) return value;
    source.leftOut.add(`The ${key} of ${what} is not a whole number from ${min} to ${max}.`);
    return undefined;
  };
  const expiration = readInteger('expiration', 0, 2 ** 32 - 1);
  // Generators write 0 for no expiration. RabbitMQ would read 0 as "expire unless delivered immediately".
  const isUnset = expiration === 0 && amqp['x-expires-at-once'] !== true;
  if (isUnset) source.repaired.add(`The expiration of ${what} is 0, which is taken to mean none.`);
  if (amqp.userId !== undefined)
    source.leftOut.add(`The userId of ${what} is a user, which no document holds.`);
  if (amqp.timestamp === true)
    source.leftOut.add(`Producer "${name}" does not stamp its messages with the time.`);

  const binding = source.amqpBindingOf(message, `the message of ${what}`);
  const given: Properties = {
    content_type: asText(message?.contentType) ?? asText(source.root.defaultContentType),
    content_encoding: asText(binding?.contentEncoding),
    type: asText(binding?.messageType),
    delivery_mode: readInteger('deliveryMode', 1, 2) as 1 | 2 | undefined,
    priority: readInteger('priority', 0, 255),
    expiration: expiration === undefined || isUnset ? undefined : String(expiration),
    reply_to: asText(amqp.replyTo),
  };

  const withinLimits = (value: Json | undefined): Json | undefined => {
    if (
      value === undefined ||
      (isWithinDepth(value) && JSON.stringify(value).length <= limits.bodyCharacters)
    )
      return value;
    source.leftOut.add(`The example of ${what} is too large, or nested too deeply.`);
    return undefined;
  };
  const [payload = '', headers] = [withinLimits(example?.payload), withinLimits(example?.headers)];
  return {
    body: typeof payload === 'string' ? payload : JSON.stringify(payload),
    body_type: typeof payload === 'string' ? 'text' : 'json',
    headers: isTable(headers) ? headers : {},
    properties: Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined)),
  };
}
