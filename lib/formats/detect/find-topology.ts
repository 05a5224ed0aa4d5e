import { InputError } from '@/lib/document/io/load';
import { limits } from '@/lib/document/limits';
import { getEntry, isTable, withEntry, type Json, type Table } from '@/lib/document/table';
import { itemSchemas } from '../definitions/schema';
import { decodeBase64, isResource, labelOf, type Resource } from '../kubernetes/resource';
import { describeTemplate } from './other-forms';
import { parseText, type ParsedText } from './parse-text';

// Searches Kubernetes manifests and Helm values for a topology. Every chart keeps definitions under keys of its
// own, so this looks at what the values hold, and has no list of charts.

/** Definitions that were found inside other data. */
export interface Embedded {
  definitions: Table;
  /** Where they are, such as `data["definitions.json"] of ConfigMap "rabbitmq"`. */
  place: string;
  path: PropertyKey[];
}

interface Position {
  /** The path in the file. Inside a string, it stays that of the string. */
  path: PropertyKey[];
  /** The keys from the enclosing resource, or else from the top of the document. */
  keys: (string | number)[];
  owner?: Resource;
  isInString?: boolean;
  depth: number;
}

const LISTS = Object.keys(itemSchemas);
const HAS_JSON_LIST = new RegExp(`"(?:${LISTS.join('|')})"\\s*:\\s*\\[`);
const HAS_NESTED_TOPOLOGY = /rabbitmq\.com\/v1|definition/i;
const RABBITMQ_KEY = /rabbit|rmq|amqp|definition/i;

/** The rabbitmq-ha chart and its forks take each list as JSON objects with commas between, without brackets. */
const isFragment = (value: Json | undefined): value is string =>
  typeof value === 'string' && /^\s*\{\s*"/.test(value);

const isListOfTables = (value: Json | undefined): boolean =>
  Array.isArray(value) && value.length > 0 && value.every(isTable);

function describePosition({ keys, owner }: Position): string {
  const steps = keys.map((key) =>
    typeof key === 'string' && /^[\w-]+$/.test(key) ? `.${key}` : `[${JSON.stringify(key)}]`,
  );
  const place = steps.join('').replace(/^\./, '') || 'the top of the file';
  return owner ? `${place} of ${labelOf(owner)}` : place;
}

export class TopologyFinder {
  readonly resources: Resource[] = [];
  readonly embedded: Embedded[] = [];
  /** The resources that hold some of `embedded`. */
  readonly holders = new Set<Resource>();
  readonly lost: string[] = [];

  /** Searches one document of the file. */
  search(value: Json, index: number): void {
    this.visit(value, { path: [index], keys: [], depth: 0 });
  }

  private visit(value: Json, at: Position): void {
    if (at.depth > limits.fileDepth) return;
    if (typeof value === 'string') this.visitString(value, at);
    else if (Array.isArray(value)) value.forEach((item, index) => this.visit(item, this.enter(at, index)));
    else if (isResource(value)) this.visitResource(value, at);
    else if (isTable(value)) this.visitTable(value, at);
  }

  private enter(at: Position, key: string | number): Position {
    const path = at.isInString ? at.path : [...at.path, key];
    return { ...at, path, keys: [...at.keys, key], depth: at.depth + 1 };
  }

  private visitResource(value: Resource['value'], at: Position): void {
    if (value.kind.endsWith('List') && Array.isArray(value.items))
      return this.visit(value.items, this.enter(at, 'items'));
    const owner = { value, path: at.path };
    this.resources.push(owner);
    if (value.apiVersion.startsWith('rabbitmq.com/') || value.kind === 'CustomResourceDefinition') return;
    // `metadata` is skipped, because kubectl keeps an older copy of the whole resource in an annotation.
    const contents = withEntry(value, 'metadata', undefined);
    const { data, stringData } = contents;
    // In a Secret, `stringData` replaces the same key of `data`.
    if (isTable(data) && isTable(stringData))
      contents.data = Object.fromEntries(
        Object.entries(data).filter(([key]) => !Object.hasOwn(stringData, key)),
      );
    for (const [key, inner] of Object.entries(contents))
      this.visit(inner, this.enter({ ...at, owner, keys: [] }, key));
  }

  private visitTable(table: Table, at: Position): void {
    // Other systems have `queues` too, so a plain list counts only under a key that mentions RabbitMQ.
    const isForRabbitMq = RABBITMQ_KEY.test(String(at.keys.findLast((key) => typeof key === 'string') ?? ''));
    const holdsList = (list: string): boolean =>
      isFragment(getEntry(table, list)) || (isForRabbitMq && isListOfTables(getEntry(table, list)));
    const lists = LISTS.filter(holdsList);
    if (lists.length > 0) {
      const read = (list: string, value = table[list] as Json): Json =>
        isFragment(value) ? this.parseJson(`[${value}\n]`, this.enter(at, list)) : value;
      // Users are passed on only so that the report counts them as left out.
      const others = [...LISTS, 'users', 'permissions'].filter(
        (list) => Array.isArray(getEntry(table, list)) && isForRabbitMq,
      );
      this.add(Object.fromEntries([...new Set([...lists, ...others])].map((list) => [list, read(list)])), at);
    }
    for (const [key, inner] of Object.entries(table))
      if (!lists.includes(key)) this.visit(inner, this.enter(at, key));
  }

  private visitString(given: string, at: Position): void {
    const text = decodeBase64(given) ?? given;
    if (/^\s*\{(?!\{)/.test(text) && HAS_JSON_LIST.test(text) && !text.includes('"apiVersion"')) {
      const value = this.parseJson(text, at);
      if (isTable(value) && this.isDefinitions(value, at)) return this.add(value, at);
    }
    // A string can also hold YAML: a chart's extra manifests, or the values of an Argo CD application.
    const isNamedDefinitions = /definition/i.test(String(at.keys.at(-1)));
    if (!text.includes(':') || !(isNamedDefinitions || HAS_NESTED_TOPOLOGY.test(text))) return;
    let parsed: ParsedText;
    try {
      parsed = parseText(text);
    } catch (error) {
      // Most such strings are scripts or configuration files.
      const isManifest = /^apiVersion: *["']?rabbitmq\.com\//m.test(text);
      if (error instanceof InputError && !isManifest && !(isNamedDefinitions && HAS_JSON_LIST.test(text)))
        return;
      throw this.explain(error, text, at);
    }
    for (const value of parsed.values)
      if (typeof value !== 'string') this.visit(value, { ...at, isInString: true, depth: at.depth + 1 });
  }

  /** Other JSON can have `policies` or `parameters`, such as a dashboard or an access policy. */
  private isDefinitions(value: Table, { keys }: Position): boolean {
    const has = (list: string): boolean => Array.isArray(getEntry(value, list));
    const isNamed = keys.some((key) => RABBITMQ_KEY.test(String(key)));
    return (isNamed ? LISTS : ['vhosts', 'exchanges', 'queues']).some(has);
  }

  private parseJson(text: string, at: Position): Json {
    try {
      const { values, lost } = parseText(text);
      this.lost.push(...lost.map((note) => `In ${describePosition(at)}: ${note}`));
      return values[0] ?? null;
    } catch (error) {
      throw this.explain(error, text, at);
    }
  }

  private explain(error: unknown, text: string, at: Position): unknown {
    if (!(error instanceof InputError)) return error;
    const cause = describeTemplate(text) ?? `${error.message} Lines are counted from the start of that text.`;
    return new InputError(`The text in ${describePosition(at)} cannot be read. ${cause}`);
  }

  private add(definitions: Table, at: Position): void {
    this.embedded.push({ definitions, place: describePosition(at), path: at.path });
    if (at.owner) this.holders.add(at.owner);
  }
}
