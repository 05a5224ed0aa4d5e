import type { Properties } from '../../document/fields';
import { limits } from '../../document/limits';
import type { Producer } from '../../document/schema';
import { isShallow, isTable, type Json } from '../../document/table';
import type { Operation } from './outline';
import { list, text, type Source } from './source';

type Content = Pick<Producer, 'body' | 'body_type' | 'headers' | 'properties'>;

/**
 * Reads what a producer sends: the first example of the operation's first message, with properties from the
 * AMQP bindings.
 */
export function contentOf(source: Source, { name, amqp, messages }: Operation): Content {
  const what = `operation "${name}"`;
  const message = source.withTraits(messages[0], `the message of ${what}`);
  const examples = list(message?.examples);
  const example = source.table(examples[0], `an example of ${what}`);
  if (messages.length > 1 || examples.length > 1)
    source.leftOut.add(`Producer "${name}" sends only the first example of its first message.`);

  const whole = (key: string, least: number, most: number): number | undefined => {
    const value = amqp[key] ?? undefined;
    if (value === undefined) return undefined;
    if (typeof value === 'number' && Number.isInteger(value) && value >= least && value <= most) return value;
    source.leftOut.add(`The ${key} of ${what} is not a whole number from ${least} to ${most}.`);
    return undefined;
  };
  const expiration = whole('expiration', 0, 2 ** 32 - 1);
  // Generators write 0 for no expiration. RabbitMQ would read 0 as "expire unless delivered immediately".
  const isUnset = expiration === 0 && amqp['x-expires-at-once'] !== true;
  if (isUnset) source.repaired.add(`The expiration of ${what} is 0, which is taken to mean none.`);
  if (amqp.userId !== undefined)
    source.leftOut.add(`The userId of ${what} is a user, which no document holds.`);
  if (amqp.timestamp === true)
    source.leftOut.add(`Producer "${name}" does not stamp its messages with the time.`);

  const binding = source.amqpOf(message, `the message of ${what}`);
  const given: Properties = {
    content_type: text(message?.contentType) ?? text(source.root.defaultContentType),
    content_encoding: text(binding?.contentEncoding),
    type: text(binding?.messageType),
    delivery_mode: whole('deliveryMode', 1, 2) as 1 | 2 | undefined,
    priority: whole('priority', 0, 255),
    expiration: expiration === undefined || isUnset ? undefined : String(expiration),
    reply_to: text(amqp.replyTo),
  };

  const usable = (value: Json | undefined): Json | undefined => {
    if (value === undefined || (isShallow(value) && JSON.stringify(value).length <= limits.bodyCharacters))
      return value;
    source.leftOut.add(`The example of ${what} is too large, or nested too deeply.`);
    return undefined;
  };
  const [payload = '', headers] = [usable(example?.payload), usable(example?.headers)];
  return {
    body: typeof payload === 'string' ? payload : JSON.stringify(payload),
    body_type: typeof payload === 'string' ? 'text' : 'json',
    headers: isTable(headers) ? headers : {},
    properties: Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined)),
  };
}
