import { limits } from '@/lib/document/limits';
import { fillPlaceholdersDeep } from '@/lib/document/placeholders';
import type { DocumentInput } from '@/lib/document/schema';
import type { StepInput } from '@/lib/document/steps';
import { canonicalJson, deepEqual } from '@/lib/document/table';
import type { PublishStep } from './content';
import { findFreeName } from './topology-builder';

type Producer = NonNullable<DocumentInput['producers']>[number];

/** A producer would fill in placeholders such as `{{n}}`, but a script sends them as plain text. */
function hasPlaceholders({ routing_key, body, headers, properties }: PublishStep): boolean {
  const texts = [routing_key, body, headers, properties];
  return !deepEqual(texts, fillPlaceholdersDeep(texts, { n: 0, key: '', time: 0, choose: () => '' }));
}

/**
 * Converts a script's publishes for the editor: a producer for each destination, and steps that send the
 * messages in order.
 */
export function toProducersAndSteps(
  publishSteps: PublishStep[],
): Pick<DocumentInput, 'producers' | 'script'> {
  const producers = new Map<string, Producer & { keys: string[] }>();
  const names = new Set<string>();
  const script: StepInput[] = [];
  for (const step of publishSteps) {
    if (hasPlaceholders(step)) {
      script.push(step);
      continue;
    }
    const { vhost, exchange, routing_key, body, body_type, headers, properties, mandatory } = step;
    // A step can add headers and properties to its producer's but cannot remove any, so each set of names
    // needs its own producer.
    const fieldNames = [Object.keys(headers).sort(), Object.keys(properties).sort()];
    const id = canonicalJson([vhost, exchange, exchange === '' && routing_key, body_type, fieldNames]);
    let producer = producers.get(id);
    if (!producer) {
      const name = findFreeName('publisher', (wanted) => names.has(wanted));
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
      ...(!deepEqual(headers, producer.headers) && { headers }),
      ...(!deepEqual(properties, producer.properties) && { properties }),
    };
    const last = script.at(-1);
    const messages = last?.do === 'send' && last.producer === producer.name ? last.messages : undefined;
    if (messages && messages.length < limits.sendCount) messages.push(message);
    else script.push({ do: 'send', vhost, producer: producer.name, messages: [message] });
  }
  return {
    producers: [...producers.values()].map((item) => (item.keys.length > 1 ? item : { ...item, keys: [] })),
    script,
  };
}
