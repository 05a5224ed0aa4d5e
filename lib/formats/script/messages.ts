import { contentTypes } from '@/lib/document/body';
import type { BodyType, Properties } from '@/lib/document/fields';
import { refOf } from '@/lib/document/identity';
import { producerKeys, type Producer } from '@/lib/document/producer';
import type { MessageOverride } from '@/lib/document/steps';
import { isWithinDepth, type Table } from '@/lib/document/table';
import { fromWireProperties } from '@/lib/dsl/content';
import type { ScriptBuilder } from './builder';
import { call, Code, literal, template, templateValues, unlessEmpty, type Expressions } from './code';

/** A message whose key and body may be JavaScript expressions. */
interface MessageExpressions {
  vhost: string;
  exchange: string;
  key: string | Code;
  body: string | Code;
  type: BodyType;
  headers: Table;
  properties: Properties;
}

/**
 * Parses JSON, so that the body can be written as a value. Returns undefined unless `JSON.stringify` would
 * give back the same text.
 */
function parseLosslessJson(json: string): unknown {
  try {
    const value: unknown = JSON.parse(json);
    return typeof value !== 'string' && isWithinDepth(value) && JSON.stringify(value) === json
      ? value
      : undefined;
  } catch {
    return undefined;
  }
}

function writeExpiration(
  builder: ScriptBuilder,
  expiration: string | number,
  expressions?: Expressions,
): unknown {
  const written = expressions ? template(String(expiration), expressions) : String(expiration);
  if (written instanceof Code) return new Code(call('Number', written));
  if (/^\+?\d{1,15}$/.test(written)) return Number(written);
  builder.leaveOut(`The expiration "${written}", which is no whole number of milliseconds,`);
  return undefined;
}

/** Writes a `publish` call. Pass `expressions` if the headers and properties still contain placeholders. */
export function writePublish(
  builder: ScriptBuilder,
  message: MessageExpressions,
  expressions?: Expressions,
): string {
  const { vhost, exchange, key, body, type, headers } = message;
  const value = type === 'json' && typeof body === 'string' ? parseLosslessJson(body) : undefined;
  const content =
    type === 'binary' ? new Code(call('Buffer.from', body, 'hex')) : value === undefined ? body : value;
  const { expiration, content_type = contentTypes[type], ...others } = message.properties;
  const implied = content === body ? undefined : contentTypes[type];
  const properties = fromWireProperties({
    ...others,
    content_type: content_type === implied ? undefined : content_type,
  });
  const filled = (texts: object): object =>
    expressions ? (templateValues(texts, expressions) as object) : texts;
  const options = {
    exchange: exchange || undefined,
    key: key || undefined,
    headers: unlessEmpty(filled(headers)),
    ...filled(properties),
    expirationMs: expiration === undefined ? undefined : writeExpiration(builder, expiration, expressions),
  };
  const publish =
    vhost === '/' ? builder.useMember('publish') : `${call(builder.useMember('vhost'), vhost)}.publish`;
  return `${call(publish, content, unlessEmpty(options))};`;
}

function rotate(items: (string | Code)[]): string | Code {
  return items.length > 1 ? new Code(`${literal(items)}[(n - 1) % ${items.length}]`) : (items[0] ?? '');
}

/** Writes the statements that send a producer's message number `n`. */
export function writeNthMessage(
  builder: ScriptBuilder,
  producer: Producer,
  override: Partial<MessageOverride> = {},
): string[] {
  const { vhost, body_type: type } = producer;
  const choose = (options: string[]): string => builder.randomChoice(refOf('producer', producer), options);
  const base: Expressions = { n: 'n', time: 'Math.round(performance.now())', choose };
  const keys = override.routing_key === undefined ? producerKeys(producer) : [override.routing_key];
  const key = rotate(keys.map((text) => template(text, base)));
  const expressions = { ...base, key: key instanceof Code ? 'key' : literal(key) };
  const escaped = (source: string): string => `JSON.stringify(${source}).slice(1, -1)`;
  const inBody: Expressions =
    type === 'json'
      ? { ...base, key: escaped(expressions.key), choose: (options) => escaped(choose(options)) }
      : expressions;
  const bodies = [override.body ?? producer.body].flat();
  const message = {
    vhost,
    exchange: override.exchange ?? producer.exchange ?? '',
    key: key instanceof Code ? new Code('key') : key,
    body: rotate(bodies.map((text) => template(type === 'binary' ? text.replace(/\s/g, '') : text, inBody))),
    type,
    headers: { ...producer.headers, ...override.headers },
    properties: { ...producer.properties, ...override.properties },
  };
  return [
    ...(key instanceof Code ? [`const key = ${key.source};`] : []),
    writePublish(builder, message, expressions),
  ];
}
