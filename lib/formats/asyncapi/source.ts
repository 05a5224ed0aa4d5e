import { getEntry, isTable, type Json, type Table } from '@/lib/document/table';

/** Traits are merged to the depth of `bindings.amqp.exchange.name`, and no deeper. */
const MERGED_LEVELS = 4;

export const asText = (value: Json | undefined): string | undefined =>
  typeof value === 'string' || typeof value === 'number' ? String(value) : undefined;

export const asList = (value: Json | undefined): Json[] => (Array.isArray(value) ? value : []);

function decodePointerPart(part: string): string {
  try {
    return decodeURIComponent(part);
  } catch {
    return part;
  }
}

/**
 * A parsed AsyncAPI file. Its methods resolve `$ref`, and add a value of the wrong type to the report instead
 * of throwing.
 */
export class AsyncApiSource {
  readonly repaired = new Set<string>();
  readonly leftOut = new Set<string>();
  private readonly targets = new Map<string, Json | undefined>();

  constructor(
    readonly root: Table,
    readonly version: 2 | 3,
  ) {}

  private lookUp(reference: string): Json | undefined {
    let value: Json | undefined = this.root;
    for (const part of reference.split('/').slice(1)) {
      const key = decodePointerPart(part).replaceAll('~1', '/').replaceAll('~0', '~');
      value = Array.isArray(value) ? value[Number(key)] : isTable(value) ? getEntry(value, key) : undefined;
    }
    return value;
  }

  /** Follows `$ref` to a value. References to other files are reported, and never fetched. */
  resolve(start: Json | undefined): Json | undefined {
    const visited = new Set<string>();
    let value = start;
    while (isTable(value) && typeof value.$ref === 'string') {
      const reference: string = value.$ref;
      if (this.targets.has(reference)) {
        value = this.targets.get(reference);
        break;
      }
      const isLocal = reference.startsWith('#/');
      value = isLocal && !visited.has(reference) ? this.lookUp(reference) : undefined;
      if (!isLocal) this.leftOut.add(`"${reference}" is in another file, which is not read.`);
      else if (visited.has(reference)) this.leftOut.add(`The reference "${reference}" leads back to itself.`);
      else if (value === undefined) this.leftOut.add(`The reference "${reference}" leads to nothing.`);
      visited.add(reference);
    }
    for (const reference of visited) this.targets.set(reference, value);
    return value;
  }

  /** Resolves a value that should be an object. `what` names it in the report if it is not. */
  table(given: Json | undefined, what: string): Table | undefined {
    const value = this.resolve(given);
    if (isTable(value)) return value;
    if (value !== undefined && value !== null) this.leftOut.add(`Warren expected an object for ${what}.`);
    return undefined;
  }

  flag(holder: Table | undefined, name: string, owner: string): boolean | undefined {
    const value = holder?.[name] ?? undefined;
    if (value === undefined || typeof value === 'boolean') return value;
    if (value === 'true' || value === 'false') return value === 'true';
    this.leftOut.add(`The ${name} setting of ${owner} is neither true nor false.`);
    return undefined;
  }

  private merge(under: Json | undefined, over: Json | undefined, levels: number): Json | undefined {
    // Generators write null for a value that is not set.
    if (under === undefined || over === undefined || over === null) return over ?? under;
    const [low, high] = [this.resolve(under), this.resolve(over)];
    if (levels === 0 || !isTable(low) || !isTable(high)) return over;
    const keys = new Set([...Object.keys(low), ...Object.keys(high)]);
    return Object.fromEntries(
      [...keys].map((key) => [key, this.merge(getEntry(low, key), getEntry(high, key), levels - 1) ?? null]),
    );
  }

  /**
   * Merges an operation or a message with its traits. The traits win in version 2, and the object wins in
   * version 3.
   */
  withTraits(given: Json | undefined, what: string): Table | undefined {
    const raw = this.table(given, what);
    if (!raw) return undefined;
    const traits = asList(raw.traits).flatMap<Table>(
      (trait) => this.table(trait, `a trait of ${what}`) ?? [],
    );
    const layers = this.version === 2 ? [raw, ...traits] : [...traits, raw];
    return layers.reduce((under, over) => this.merge(under, over, MERGED_LEVELS) as Table);
  }

  amqpBindingOf(holder: Table | undefined, what: string): Table | undefined {
    return this.table(
      this.table(holder?.bindings, `the bindings of ${what}`)?.amqp,
      `the AMQP binding of ${what}`,
    );
  }
}
