import type { z } from 'zod';
import { quoteList } from '@/lib/checks/problem';
import { DEFAULT_VHOST } from '@/lib/document/fields';
import { vhostsOf } from '@/lib/document/identity';
import { consumerSchema, documentSchema, producerSchema, type Document } from '@/lib/document/schema';
import { deepEqual } from '@/lib/document/table';
import { plural } from '@/lib/events/units';

// Builds the sentences of an export's `leftOut`. An exporter lists the fields that it supports, and every
// other field in use is reported. A field that is added to the schema is therefore reported until the
// exporter supports it. The `target` parameters complete the phrase "has no place in …".

/** The version is never left out: it describes the broker, and is nothing to declare. */
export type DocumentField = Exclude<keyof Document, 'warren' | '$schema' | 'rabbitmq'>;

/** A sentence lists this many names, and then only counts the rest. */
const MAX_LISTED_NAMES = 10;

function formatNames(noun: string, nouns: string, items: { name: string }[]): string {
  const names = items.map(({ name }) => name);
  return `${items.length === 1 ? noun : nouns} ${quoteList(names, MAX_LISTED_NAMES)}`;
}

/** The subject of a sentence, and the count that decides between "has" and "have". */
type Subject = [words: string, count: number];

const subjects: { [Key in DocumentField]: (value: Document[Key]) => Subject } = {
  title: () => ['The title', 1],
  description: () => ['The description', 1],
  vhosts: (items) => [`What is said of ${formatNames('vhost', 'vhosts', items)}`, 1],
  exchanges: (items) => [formatNames('Exchange', 'Exchanges', items), items.length],
  queues: (items) => [formatNames('Queue', 'Queues', items), items.length],
  bindings: ({ length }) => [plural(length, 'binding'), length],
  policies: (items) => [formatNames('Policy', 'Policies', items), items.length],
  parameters: (items) => [formatNames('Parameter', 'Parameters', items), items.length],
  shovels: (items) => [
    `The ${items.length === 1 ? 'shovel' : 'shovels'} from ${quoteList(
      items.map(({ queue }) => queue),
      MAX_LISTED_NAMES,
    )}`,
    items.length,
  ],
  producers: (items) => [formatNames('Producer', 'Producers', items), items.length],
  consumers: (items) => [formatNames('Consumer', 'Consumers', items), items.length],
  script: ({ length }) => [`The script, of ${plural(length, 'step')},`, 1],
  notes: ({ length }) => [plural(length, 'note'), length],
  layout: () => ['The layout', 1],
};

const emptyDocument = documentSchema.parse({ warren: 1 });

export function describeUnsupported(subject: string, target: string, count = 1): string {
  return `${subject} ${count === 1 ? 'has' : 'have'} no place in ${target}.`;
}

/**
 * Returns a sentence for each top-level field that is in use and not supported. `advice` adds a second
 * sentence for a field, such as a workaround. An entry of `vhosts` counts only if it has a broker, or
 * metadata besides the default queue type, which every exporter writes into the queues.
 */
export function describeUnsupportedFields(
  document: Document,
  target: string,
  supported: readonly DocumentField[],
  advice: Partial<Record<DocumentField, string>> = {},
): string[] {
  const vhosts = document.vhosts.filter(
    ({ metadata, broker }) =>
      Object.keys(metadata).some((key) => key !== 'default_queue_type') || broker !== undefined,
  );
  const relevant = { ...document, vhosts };
  const describeField = <Key extends DocumentField>(field: Key): string[] => {
    const value = relevant[field];
    if (
      supported.includes(field) ||
      (Array.isArray(value) ? value.length === 0 : value === emptyDocument[field])
    )
      return [];
    const [subject, count] = subjects[field](value);
    return [[describeUnsupported(subject, target, count), advice[field] ?? []].flat().join(' ')];
  };
  return (Object.keys(subjects) as DocumentField[]).flatMap(describeField);
}

const schemas = {
  exchange: documentSchema.shape.exchanges.unwrap().element,
  queue: documentSchema.shape.queues.unwrap().element,
  producer: producerSchema,
  consumer: consumerSchema,
};

const defaults = new Map<z.ZodType, unknown>();

/**
 * The fields of an item that differ from their defaults, other than its name, its vhost and the supported
 * fields.
 */
export function findUnsupportedSettings(
  schema: z.ZodObject,
  item: object,
  supported: readonly string[],
): string[] {
  return Object.entries(item).flatMap(([key, value]) => {
    if (key === 'name' || key === 'vhost' || supported.includes(key)) return [];
    const field = schema.shape[key] as z.ZodType;
    if (!defaults.has(field)) defaults.set(field, field.safeParse(undefined).data);
    return value === undefined || deepEqual(value, defaults.get(field)) ? [] : key;
  });
}

/**
 * Returns one sentence for a node's settings that are in use and not supported, or no sentence if there are
 * none.
 */
export function describeUnsupportedSettings<Kind extends keyof typeof schemas>(
  kind: Kind,
  item: z.output<(typeof schemas)[Kind]>,
  target: string,
  supported: readonly (keyof z.output<(typeof schemas)[Kind]> & string)[],
): string[] {
  const fields = findUnsupportedSettings(schemas[kind], item, supported);
  if (fields.length === 0) return [];
  const settings = `${fields.length === 1 ? 'setting' : 'settings'} ${quoteList(fields, Infinity)}`;
  return [describeUnsupported(`The ${settings} of ${kind} "${item.name}"`, target, fields.length)];
}

export interface MainVhost {
  vhost: string;
  /** The document without the other vhosts. */
  document: Document;
  leftOut: string[];
}

/**
 * For a format that has only one vhost. Selects `/` if it has a node, and otherwise the vhost with the most
 * nodes.
 */
export function selectMainVhost(document: Document, target: string): MainVhost {
  const sizes = new Map(vhostsOf(document).map((name) => [name, 0]));
  for (const list of [document.exchanges, document.queues, document.producers, document.consumers])
    for (const { vhost } of list) sizes.set(vhost, (sizes.get(vhost) ?? 0) + 1);
  const [[largest] = [DEFAULT_VHOST]] = [...sizes].sort(([, a], [, b]) => b - a);
  const vhost = sizes.get(DEFAULT_VHOST) ? DEFAULT_VHOST : largest;
  const inVhost = <Item extends { vhost: string }>(items: Item[]): Item[] =>
    items.filter((item) => item.vhost === vhost);
  const others = [...sizes.keys()].filter((name) => name !== vhost).map((name) => ({ name }));
  const subject = `${formatNames('Vhost', 'Vhosts', others)}, with all that is in ${others.length === 1 ? 'it' : 'them'},`;
  return {
    vhost,
    document: {
      ...document,
      vhosts: document.vhosts.filter(({ name }) => name === vhost),
      exchanges: inVhost(document.exchanges),
      queues: inVhost(document.queues),
      bindings: inVhost(document.bindings),
      policies: inVhost(document.policies),
      parameters: inVhost(document.parameters),
      producers: inVhost(document.producers),
      consumers: inVhost(document.consumers),
      layout: inVhost(document.layout),
    },
    leftOut:
      others.length === 0
        ? []
        : [
            `${describeUnsupported(subject, target, others.length)} Only "${vhost}" is exported: export one vhost at a time.`,
          ],
  };
}
