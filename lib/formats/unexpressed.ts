import type { z } from 'zod';
import { quoted } from '../checks/problem';
import { DEFAULT_VHOST } from '../document/fields';
import { vhostsOf } from '../document/identity';
import { consumerSchema, documentSchema, producerSchema, type Document } from '../document/schema';
import { equal } from '../document/table';
import { plural } from '../trace/units';

// Builds the sentences of an export's `leftOut`. An exporter lists the fields that it supports, and every
// other field in use is reported. A field that is added to the schema is therefore reported until the
// exporter supports it. The `target` parameters complete the phrase "has no place in …".

export type Part = Exclude<keyof Document, 'warren' | '$schema'>;

/** A sentence lists this many names, and then only counts the rest. */
const NAMED = 10;

function named(noun: string, nouns: string, items: { name: string }[]): string {
  const names = items.map(({ name }) => name);
  return `${items.length === 1 ? noun : nouns} ${quoted(names, NAMED)}`;
}

/** The subject of a sentence, and the count that decides between "has" and "have". */
type Subject = [words: string, count: number];

const subjects: { [Key in Part]: (value: Document[Key]) => Subject } = {
  title: () => ['The title', 1],
  description: () => ['The description', 1],
  vhosts: (items) => [`What is said of ${named('vhost', 'vhosts', items)}`, 1],
  exchanges: (items) => [named('Exchange', 'Exchanges', items), items.length],
  queues: (items) => [named('Queue', 'Queues', items), items.length],
  bindings: ({ length }) => [plural(length, 'binding'), length],
  policies: (items) => [named('Policy', 'Policies', items), items.length],
  parameters: (items) => [named('Parameter', 'Parameters', items), items.length],
  shovels: (items) => [
    `The ${items.length === 1 ? 'shovel' : 'shovels'} from ${quoted(
      items.map(({ queue }) => queue),
      NAMED,
    )}`,
    items.length,
  ],
  producers: (items) => [named('Producer', 'Producers', items), items.length],
  consumers: (items) => [named('Consumer', 'Consumers', items), items.length],
  script: ({ length }) => [`The script, of ${plural(length, 'step')},`, 1],
  notes: ({ length }) => [plural(length, 'note'), length],
  layout: () => ['The layout', 1],
};

const blank = documentSchema.parse({ warren: 1 });

export function noPlace(subject: string, target: string, count = 1): string {
  return `${subject} ${count === 1 ? 'has' : 'have'} no place in ${target}.`;
}

/**
 * Returns a sentence for each top-level field that is in use and not supported. `advice` adds a second
 * sentence for a field, such as a workaround. An entry of `vhosts` counts only if it has metadata or a
 * broker.
 */
export function unexpressed(
  document: Document,
  target: string,
  carried: readonly Part[],
  advice: Partial<Record<Part, string>> = {},
): string[] {
  const vhosts = document.vhosts.filter(
    ({ metadata, broker }) => Object.keys(metadata).length > 0 || broker !== undefined,
  );
  const said = { ...document, vhosts };
  const about = <Key extends Part>(part: Key): string[] => {
    const value = said[part];
    if (carried.includes(part) || (Array.isArray(value) ? value.length === 0 : value === blank[part]))
      return [];
    const [subject, count] = subjects[part](value);
    return [[noPlace(subject, target, count), advice[part] ?? []].flat().join(' ')];
  };
  return (Object.keys(subjects) as Part[]).flatMap(about);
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
export function settingsBeyond(schema: z.ZodObject, item: object, carried: readonly string[]): string[] {
  return Object.entries(item).flatMap(([key, value]) => {
    if (key === 'name' || key === 'vhost' || carried.includes(key)) return [];
    const field = schema.shape[key] as z.ZodType;
    if (!defaults.has(field)) defaults.set(field, field.safeParse(undefined).data);
    return value === undefined || equal(value, defaults.get(field)) ? [] : key;
  });
}

/**
 * Returns one sentence for a node's settings that are in use and not supported, or no sentence if there are
 * none.
 */
export function unexpressedSettings<Kind extends keyof typeof schemas>(
  kind: Kind,
  item: z.output<(typeof schemas)[Kind]>,
  target: string,
  carried: readonly (keyof z.output<(typeof schemas)[Kind]> & string)[],
): string[] {
  const fields = settingsBeyond(schemas[kind], item, carried);
  if (fields.length === 0) return [];
  const settings = `${fields.length === 1 ? 'setting' : 'settings'} ${quoted(fields, Infinity)}`;
  return [noPlace(`The ${settings} of ${kind} "${item.name}"`, target, fields.length)];
}

export interface OneVhost {
  vhost: string;
  /** The document without the other vhosts. */
  document: Document;
  leftOut: string[];
}

/**
 * For a format that has only one vhost. Selects `/` if it has a node, and otherwise the vhost with the most
 * nodes.
 */
export function oneVhost(document: Document, target: string): OneVhost {
  const sizes = new Map(vhostsOf(document).map((name) => [name, 0]));
  for (const list of [document.exchanges, document.queues, document.producers, document.consumers])
    for (const { vhost } of list) sizes.set(vhost, (sizes.get(vhost) ?? 0) + 1);
  const [[largest] = [DEFAULT_VHOST]] = [...sizes].sort(([, a], [, b]) => b - a);
  const vhost = sizes.get(DEFAULT_VHOST) ? DEFAULT_VHOST : largest;
  const here = <Item extends { vhost: string }>(items: Item[]): Item[] =>
    items.filter((item) => item.vhost === vhost);
  const others = [...sizes.keys()].filter((name) => name !== vhost).map((name) => ({ name }));
  const subject = `${named('Vhost', 'Vhosts', others)}, with all that is in ${others.length === 1 ? 'it' : 'them'},`;
  return {
    vhost,
    document: {
      ...document,
      vhosts: document.vhosts.filter(({ name }) => name === vhost),
      exchanges: here(document.exchanges),
      queues: here(document.queues),
      bindings: here(document.bindings),
      policies: here(document.policies),
      parameters: here(document.parameters),
      producers: here(document.producers),
      consumers: here(document.consumers),
      layout: here(document.layout),
    },
    leftOut:
      others.length === 0
        ? []
        : [
            `${noPlace(subject, target, others.length)} Only "${vhost}" is exported: export one vhost at a time.`,
          ],
  };
}
