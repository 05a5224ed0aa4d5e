import type { Dialect } from '../function-bodies';
import { escapeString, createListFormatter, indent, lines, usedIn, type Lines } from '../layout';
import type { Entries, Name, TextPart, Text, Value } from '../model';
import { camelCase, constantCase } from '../names';

export const group = createListFormatter(2, ',');

export const string = (text: string): string => `'${escapeString(text, "'")}'`;

export const object = (fields: Lines[]): string => group('{ ', fields, ' }');

export const block = (head: string, ...body: Lines[]): string => lines(`${head} {`, indent(2, body), '}');

/**
 * Writes a call whose last argument is an object. If the call is long, only that object is split over lines.
 */
export function callWith(head: string, parameters: string[], fields: Lines[], end = ');'): string {
  if (!fields.flat().some(Boolean)) return group(`${head}(`, parameters, end);
  const start = `${head}(${parameters.join(', ')}, `;
  return start.length > 90 || start.includes('\n')
    ? group(`${head}(`, [...parameters, object(fields)], end)
    : group(`${start}{ `, fields, ` }${end}`);
}

/** Writes values, in the topology's own file or outside it. */
export class ValueWriter {
  constructor(private readonly isInside: boolean) {}

  name({ name, words, anonymous, hasIdentifier }: Name): string {
    if (anonymous) return `${this.isInside ? '' : 'anonymous.'}${camelCase(words)}`;
    return hasIdentifier ? `${this.isInside ? '' : 'topology.'}${constantCase(words)}` : string(name);
  }

  text(text: Text): string {
    const [first = ''] = text;
    if (text.length <= 1 && typeof first === 'string') return string(first);
    if (text.length === 1 && typeof first === 'object' && first.is !== 'n' && first.is !== 'time')
      return this.part(first);
    const parts = text.map((part) =>
      typeof part === 'string' ? escapeString(part, '`').replaceAll('${', '\\${') : `\${${this.part(part)}}`,
    );
    return `\`${parts.join('')}\``;
  }

  fields(entries: Entries): string[] {
    return entries.map(([key, value]) => {
      // Unless it is a computed key, `__proto__` sets the object's prototype.
      const written = key === '__proto__' ? "['__proto__']" : /^[a-z]\w*$/i.test(key) ? key : string(key);
      return `${written}: ${this.value(value)}`;
    });
  }

  /** Writes a table as an object field, or nothing if the table is empty. */
  table(field: string, entries: Entries): Lines {
    return entries.length > 0 && group(`${field}: { `, this.fields(entries), ' }');
  }

  private value(value: Value): string {
    if (typeof value !== 'object' || value === null) return String(value);
    if ('text' in value) return this.text(value.text);
    if ('list' in value)
      return group(
        '[',
        value.list.map((item) => this.value(item)),
        ']',
      );
    const table = object(this.fields(value.table));
    // amqplib reads a `!` key as the name of a type.
    return value.table.some(([key]) => key === '!') ? object(["'!': 'table'", `value: ${table}`]) : table;
  }

  private part(part: Exclude<TextPart, string>): string {
    if (part.is === 'name') return this.name(part.of);
    if (part.is === 'choice') return `oneOf(${part.options.map(string).join(', ')})`;
    const value = { n: 'n', key: 'key', time: 'elapsedMs()', body: 'delivery.text' }[part.is];
    return part.inJson ? `JSON.stringify(${value}).slice(1, -1)` : value;
  }
}

export const values = new ValueWriter(false);

export const dialect: Dialect = {
  text: (text) => values.text(text),
  bytes: (text, isHex) => `Buffer.from(${text}${isHex ? ", 'hex'" : ''})`,
  list: (items) => group('[', items, ']'),
  rotate: (items) => group('inTurn(n, [', items, '])'),
  local: (name, value) => `const ${name} = ${value};`,
  repeat: ({ rate, burst, count }, body) => {
    const pace = object([
      `perSecond: ${rate}`,
      burst > 1 && `burst: ${burst}`,
      count !== undefined && `count: ${count}`,
    ]);
    const [counter = '_'] = usedIn(body, [[/\bn\b/, 'n']]);
    return block(`for await (const ${counter} of turns(${pace}))`, body);
  },
  pause: (ms) => `if (!(await pause(${ms}))) return;`,
  publish: ({ exchange, headers, properties, mandatory }, key, body) =>
    callWith(
      'await publisher.publish',
      [values.text(exchange), key, body],
      [
        ...properties.map(
          ([name, value]) =>
            `${camelCase(name.split('_'))}: ${typeof value === 'number' ? value : values.text(value)}`,
        ),
        values.table('headers', headers),
        mandatory && 'mandatory: true',
      ],
    ),
  countDelivery: ({ words }) => `const n = ++${camelCase(['count', 'of', ...words])};`,
  field: (name) => `delivery.${name}`,
  sleep: (ms) => `await sleep(${ms}); // Stands for the work.`,
  randomBetween: (min, max) => `randomInt(${min}, ${max + 1})`,
  dotCount: "(delivery.text.split('.').length - 1)",
  random: 'Math.random()',
  and: '&&',
  equals: (value, expected) => `${value} === ${expected}`,
  contains: (text, part) => `${text}.includes(${part})`,
  isPresent: (value) => `${value} !== undefined`,
  ifBlock: (condition, body) => block(`if (${condition})`, body),
  settle: (outcome) => `return '${outcome}';`,
  onward: (action, parameters) =>
    group(`return onward.${action}(`, ['publisher', 'delivery', parameters], ');'),
  nullValue: 'undefined',
};
