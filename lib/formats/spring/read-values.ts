import { limits } from '@/lib/document/limits';
import { isTable, type Json, type Table } from '@/lib/document/table';
import { classOf, type SpringContext } from './context';
import type { Scalar } from './expression';
import { attribute, childrenOf, describeElement, type Element } from './parse-xml';

const INTEGER_TYPES = /^(int|integer|long|short|byte|biginteger)$/;
const DECIMAL_TYPES = /^(float|double|bigdecimal)$/;
/**
 * Maps that refer to each other can double in size at every level. No table that fits in an AMQP frame has
 * this many values.
 */
const MAX_VALUES = 20_000;

export function asBoolean(value: Scalar): boolean | undefined {
  const word = String(value).trim();
  return /^(true|on|yes|1)$/i.test(word) ? true : /^(false|off|no|0)$/i.test(word) ? false : undefined;
}

export function asInteger(value: Scalar): number | undefined {
  const [, sign, digits] = /^([-+]?)(\d+|0x[\da-f]+)$/i.exec(String(value).replace(/\s/g, '')) ?? [];
  const number = Number(digits);
  return Number.isFinite(number) ? (sign === '-' ? 0 - number : number) : undefined;
}

function asDecimal(value: Scalar): number | undefined {
  const text = String(value)
    .trim()
    .replace(/[dDfF]$/, '');
  return text !== '' && Number.isFinite(Number(text)) ? Number(text) : undefined;
}

/** The child elements that are values. */
function valuesIn(element: Element): Element[] {
  return element.children.filter(({ kind }) => !/^beans:(description|meta|key)$/.test(kind));
}

/** Reads the values of one table of arguments. A value that only Spring can compute is undefined. */
class ValueReader {
  private count = 0;

  constructor(
    private readonly context: SpringContext,
    private readonly owner: string,
  ) {}

  private convertValue(written: string, type: string | undefined): Json {
    const value = this.context.scalar(written);
    const name = type?.trim().split('.').at(-1)?.toLowerCase();
    // Without a type, Spring sends a string, even where the broker needs a number.
    if (name === undefined || name === 'object' || value === null) return value;
    if (name === 'string' || /[$#]\{/.test(String(value))) return String(value);
    const convert = INTEGER_TYPES.test(name) ? asInteger : DECIMAL_TYPES.test(name) ? asDecimal : undefined;
    const converted = (name === 'boolean' ? asBoolean : convert)?.(value);
    const { repaired } = this.context;
    if (converted === undefined)
      repaired.add(
        `"${value}" in the arguments of ${this.owner} cannot be read as ${type}, and is kept as text.`,
      );
    else if (convert === asInteger && !Number.isSafeInteger(converted))
      repaired.add(
        `${value} in the arguments of ${this.owner} is too large to keep exactly, and is rounded.`,
      );
    return converted ?? String(value);
  }

  private readReference(id: string | undefined, depth: number): Json | undefined {
    const bean = this.context.bean(id);
    return bean?.kind === 'beans:ref' ? undefined : this.value(bean, undefined, depth);
  }

  private readHeldValue(
    holder: Element,
    reference: string,
    type: string | undefined,
    depth: number,
  ): Json | undefined {
    const written = holder.attributes.get('value');
    if (written !== undefined) return this.convertValue(written, type);
    const id = attribute(holder, reference);
    return id ? this.readReference(id, depth) : this.value(valuesIn(holder)[0], type, depth);
  }

  private map(element: Element, depth: number): Table {
    const entries = element.children.flatMap((entry): [string, Json][] => {
      if (!/:(entry|prop)$/.test(entry.kind)) return [];
      const [inner] = childrenOf(entry, 'beans:key');
      const written = entry.attributes.get('key');
      const key =
        written === undefined
          ? inner
            ? this.value(valuesIn(inner)[0], undefined, depth)
            : this.readReference(attribute(entry, 'key-ref'), depth)
          : this.context.text(written);
      const type = attribute(entry, 'value-type') ?? attribute(element, 'value-type');
      const value = entry.kind.endsWith('prop')
        ? this.convertValue(entry.text.trim(), undefined)
        : this.readHeldValue(entry, 'value-ref', type, depth);
      if (typeof key === 'string' && value !== undefined) return [[key, value]];
      const what = typeof key === 'string' ? `"${key}"` : describeElement(entry);
      this.context.leftOut.add(
        `The argument ${what} of ${this.owner} has a value that only Spring can make.`,
      );
      return [];
    });
    return Object.fromEntries(entries);
  }

  value(element: Element | undefined, type: string | undefined, depth: number): Json | undefined {
    if (!element || ++this.count > MAX_VALUES) return undefined;
    this.context.used.add(element);
    const name = element.kind.replace(/^(beans|util|rabbit):/, '');
    if (name === 'null') return null;
    if (name === 'value') return this.convertValue(element.text, attribute(element, 'type') ?? type);
    const [argument] = childrenOf(element, 'beans:constructor-arg');
    if (argument && attribute(element, 'class')?.startsWith('java.'))
      return depth < 0 ? undefined : this.readHeldValue(argument, 'ref', classOf(element), depth - 1);
    if (name === 'ref')
      return this.readReference(attribute(element, 'bean') ?? attribute(element, 'local'), depth);
    if (depth <= 0) return undefined;
    if (/^(list|set|array)$/.test(name)) {
      const items = valuesIn(element).map((item) =>
        this.value(item, attribute(element, 'value-type'), depth - 1),
      );
      return items.every((item) => item !== undefined) ? items : undefined;
    }
    if (!/^(map|props|properties|\w+-arguments)$/.test(name)) return undefined;
    const id = attribute(element, 'ref');
    return id ? this.readReference(id, depth - 1) : this.map(element, depth - 1);
  }
}

/**
 * Reads a table from an element, or from the bean with an id. `owner` names the table's owner in the report.
 */
export function readTable(
  context: SpringContext,
  source: Element | string | undefined,
  owner: string,
): Table {
  if (source === undefined) return {};
  const element = typeof source === 'string' ? context.bean(source) : source;
  const value = new ValueReader(context, owner).value(element, undefined, limits.tableDepth);
  if (value === null || isTable(value)) return value ?? {};
  const id = typeof source === 'string' ? source : (attribute(source, 'ref') ?? attribute(source, 'bean'));
  const place = id === undefined ? 'a bean' : `the bean "${id}"`;
  context.leftOut.add(`The arguments of ${owner} are in ${place}, which is not a map in this file.`);
  return {};
}
