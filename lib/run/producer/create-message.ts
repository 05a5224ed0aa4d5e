import { toBody, contentTypes, validateBody, type Body } from '@/lib/document/body';
import type { BodyType, Properties } from '@/lib/document/fields';
import { InputError } from '@/lib/document/io/load';
import { limits } from '@/lib/document/limits';
import { fillPlaceholders, fillPlaceholdersDeep, type PlaceholderValues } from '@/lib/document/placeholders';
import { producerKeys, type Producer, type ProducerTarget } from '@/lib/document/producer';
import type { MessageOverride } from '@/lib/document/steps';
import { countCharacters } from '@/lib/document/table';
import { toAmqp1Draft, type MessageDraft } from '../client/publish';
import { seededChooser } from '../client/seeded-random';

function roundRobin(items: string[], count: number): string {
  return items[(count - 1) % items.length] ?? '';
}

function withOverride<Fields extends object>(own: Fields, override?: Fields): Fields {
  return override ? { ...own, ...override } : own;
}

const escapeForJson = (value: string): string => JSON.stringify(value).slice(1, -1);

/** Validates and converts a body. Adds the content type for its body type, unless the properties have one. */
export function createBody(
  text: string,
  type: BodyType,
  properties: Properties,
): Body & { properties: Properties } {
  const problem =
    text.length > limits.bodyCharacters
      ? `A body may have at most ${limits.bodyCharacters.toLocaleString('en')} characters.`
      : validateBody(text, type);
  if (problem) throw new InputError(problem);
  const content_type = properties.content_type ?? contentTypes[type];
  const { body, binary } = toBody(text, type);
  const hasContentType = content_type === properties.content_type;
  return {
    body,
    binary,
    properties: hasContentType ? properties : Object.assign({}, properties, { content_type }),
  };
}

function findTarget(
  producer: Producer,
  given: string | undefined,
  values: PlaceholderValues,
): ProducerTarget | undefined {
  const { name, targets, exchange, lookup_key } = producer;
  if (targets.length === 0) return undefined;
  const key = fillPlaceholders(given ?? lookup_key, values);
  const target = targets.find((candidate) => candidate.key === key);
  if (target || exchange !== undefined) return target;
  throw new InputError(
    `Producer "${name}" has no target for the lookup key "${key}", and no default. Connect it in its own vhost.`,
  );
}

/**
 * The characters allocated for this one message. Text without placeholders is shared by all of a producer's
 * messages.
 */
export function countUnsharedCharacters(
  { body, headers }: MessageDraft,
  producer: Producer,
  override: Partial<MessageOverride>,
): number {
  const template = override.body ?? producer.body;
  const isShared = Array.isArray(template) ? template.includes(body) : template === body;
  return (isShared ? 0 : body.length) + (headers === producer.headers ? 0 : countCharacters(headers));
}

/** Creates a producer's message number `n`, counted from 1, with its placeholders filled in. */
export function createMessageDraft(
  producer: Producer,
  n: number,
  time: number,
  override: Partial<MessageOverride> = {},
): MessageDraft {
  const { name, body_type: type, mandatory } = producer;
  const values: PlaceholderValues = {
    n,
    time: Math.round(time),
    key: undefined,
    choose: seededChooser(producer, n, 'key'),
  };
  values.key = fillPlaceholders(override.routing_key ?? roundRobin(producerKeys(producer), n), values);
  const target =
    override.exchange === undefined ? findTarget(producer, override.lookup_key, values) : undefined;
  if (target?.routing_key !== undefined) values.key = fillPlaceholders(target.routing_key, values);
  values.choose = seededChooser(producer, n, 'content');
  const template =
    override.body ?? (Array.isArray(producer.body) ? roundRobin(producer.body, n) : producer.body);
  const text = fillPlaceholders(template, values, type === 'json' ? escapeForJson : String);
  const headers = fillPlaceholdersDeep(withOverride(producer.headers, override.headers), values);
  const given = fillPlaceholdersDeep(withOverride(producer.properties, override.properties), values);
  const exchange = override.exchange ?? target?.exchange ?? producer.exchange ?? '';
  try {
    const { body, binary, properties } = createBody(text, type, given);
    const routingKey = values.key;
    const draft: MessageDraft = {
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
    return producer.protocol === '1.0' ? toAmqp1Draft(draft, producer.safety === 'none') : draft;
  } catch (error) {
    throw new InputError(`Producer "${name}" cannot make its message ${n}. ${(error as Error).message}`);
  }
}
