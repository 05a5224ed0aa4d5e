import { limits } from '../document/limits';
import { fillAll } from '../document/placeholders';
import type { DocumentInput } from '../document/schema';
import type { StepInput } from '../document/steps';
import { canonical, equal } from '../document/table';
import type { Publication } from './content';
import { freeName } from './topology';

type Producer = NonNullable<DocumentInput['producers']>[number];

/** A producer would fill in placeholders such as `{{n}}`, but a script sends them as plain text. */
function hasPlaceholders({ routing_key, body, headers, properties }: Publication): boolean {
  const texts = [routing_key, body, headers, properties];
  return !equal(texts, fillAll(texts, { n: 0, key: '', time: 0, choose: () => '' }));
}

/**
 * Converts a script's publishes for the editor: a producer for each destination, and steps that send the
 * messages in order.
 */
export function producersFor(publications: Publication[]): Pick<DocumentInput, 'producers' | 'script'> {
  const producers = new Map<string, Producer & { keys: string[] }>();
  const names = new Set<string>();
  const script: StepInput[] = [];
  for (const publication of publications) {
    if (hasPlaceholders(publication)) {
      script.push(publication);
      continue;
    }
    const { vhost, exchange, routing_key, body, body_type, headers, properties, mandatory } = publication;
    // A step can add headers and properties to its producer's but cannot remove any, so each set of names
    // needs its own producer.
    const named = [Object.keys(headers).sort(), Object.keys(properties).sort()];
    const id = canonical([vhost, exchange, exchange === '' && routing_key, body_type, named]);
    let producer = producers.get(id);
    if (!producer) {
      const name = freeName('publisher', (wanted) => names.has(wanted));
      producer = {
        name,
        vhost,
        exchange,
        routing_key,
        keys: [],
        body,
        body_type,
        headers,
        properties,
        mandatory,
      };
      names.add(name);
      producers.set(id, producer);
    }
    if (!producer.keys.includes(routing_key)) producer.keys.push(routing_key);
    const message = {
      ...(routing_key !== producer.routing_key && { routing_key }),
      body,
      ...(!equal(headers, producer.headers) && { headers }),
      ...(!equal(properties, producer.properties) && { properties }),
    };
    const last = script.at(-1);
    const messages = last?.do === 'send' && last.producer === producer.name ? last.messages : undefined;
    if (messages && messages.length < limits.sendCount) messages.push(message);
    else script.push({ do: 'send', vhost, producer: producer.name, messages: [message] });
  }
  return {
    producers: [...producers.values()].map((one) => (one.keys.length > 1 ? one : { ...one, keys: [] })),
    script,
  };
}
