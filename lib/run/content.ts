import { bodyOf, contentTypes, flawIn, type Body } from '../document/body';
import type { BodyType, Properties } from '../document/fields';
import { limits } from '../document/limits';
import { InputError } from '../document/load';
import { fill, fillAll, type Values } from '../document/placeholders';
import { keysOf, type Producer, type Target } from '../document/producer';
import type { Override } from '../document/steps';
import { charactersIn } from '../document/table';
import { chooser } from './luck';
import { overAmqp1, type Draft } from './publish';

function inTurn(items: string[], count: number): string {
  return items[(count - 1) % items.length] ?? '';
}

function overridden<Fields extends object>(own: Fields, override?: Fields): Fields {
  return override ? { ...own, ...override } : own;
}

const escapeForJson = (value: string): string => JSON.stringify(value).slice(1, -1);

/** Validates and converts a body. Adds the content type for its body type, unless the properties have one. */
export function typed(
  text: string,
  type: BodyType,
  properties: Properties,
): Body & { properties: Properties } {
  const flaw =
    text.length > limits.bodyCharacters
      ? `A body may have at most ${limits.bodyCharacters.toLocaleString('en')} characters.`
      : flawIn(text, type);
  if (flaw) throw new InputError(flaw);
  const content_type = properties.content_type ?? contentTypes[type];
  const { body, binary } = bodyOf(text, type);
  const isTyped = content_type === properties.content_type;
  return { body, binary, properties: isTyped ? properties : Object.assign({}, properties, { content_type }) };
}

function targetOf(producer: Producer, given: string | undefined, values: Values): Target | undefined {
  const { name, targets, exchange, lookup_key } = producer;
  if (targets.length === 0) return undefined;
  const key = fill(given ?? lookup_key, values);
  const target = targets.find((one) => one.key === key);
  if (target || exchange !== undefined) return target;
  throw new InputError(
    `Producer "${name}" has no target for the lookup key "${key}", and no default. Connect it in its own vhost.`,
  );
}

/**
 * The characters allocated for this one message. Text without placeholders is shared by all of a producer's
 * messages.
 */
export function ownCharacters(
  { body, headers }: Draft,
  producer: Producer,
  override: Partial<Override>,
): number {
  const written = override.body ?? producer.body;
  const isShared = Array.isArray(written) ? written.includes(body) : written === body;
  return (isShared ? 0 : body.length) + (headers === producer.headers ? 0 : charactersIn(headers));
}

/** Creates a producer's message number `n`, counted from 1, with its placeholders filled in. */
export function contentOf(
  producer: Producer,
  n: number,
  time: number,
  override: Partial<Override> = {},
): Draft {
  const { name, body_type: type, mandatory } = producer;
  const values: Values = { n, time: Math.round(time), key: undefined, choose: chooser(producer, n, 'key') };
  values.key = fill(override.routing_key ?? inTurn(keysOf(producer), n), values);
  const target =
    override.exchange === undefined ? targetOf(producer, override.lookup_key, values) : undefined;
  if (target?.routing_key !== undefined) values.key = fill(target.routing_key, values);
  values.choose = chooser(producer, n, 'content');
  const written = override.body ?? (Array.isArray(producer.body) ? inTurn(producer.body, n) : producer.body);
  const text = fill(written, values, type === 'json' ? escapeForJson : String);
  const headers = fillAll(overridden(producer.headers, override.headers), values);
  const given = fillAll(overridden(producer.properties, override.properties), values);
  const exchange = override.exchange ?? target?.exchange ?? producer.exchange ?? '';
  try {
    const { body, binary, properties } = typed(text, type, given);
    const routingKey = values.key;
    const draft: Draft = {
      producer: name,
      exchange,
      routingKey,
      headers,
      mandatory,
      body,
      binary,
      properties,
    };
    if (target && target.vhost !== producer.vhost)
      Object.assign(draft, { vhost: target.vhost, home: producer.vhost });
    return producer.protocol === '1.0' ? overAmqp1(draft, producer.safety === 'none') : draft;
  } catch (error) {
    throw new InputError(`Producer "${name}" cannot make its message ${n}. ${(error as Error).message}`);
  }
}
