import type { Dialect } from '../function-bodies';
import { escapeString, createListFormatter, indent, lines, type Lines } from '../layout';
import type { Entries, Name, TextPart, Text, Value } from '../model';
import { camelCase, constantCase } from '../names';
import type { TypeScriptUsage } from './imports';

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

/** Writes names, texts and tables. Code in topology.ts refers to its own constants without a prefix. */
export class ValueWriter {
  constructor(
    private readonly usage: TypeScriptUsage,
    private readonly isInTopology = false,
  ) {}

  name({ name, words, anonymous, hasIdentifier }: Name): string {
    if (!anonymous && !hasIdentifier) return string(name);
    const identifier = anonymous ? camelCase(words) : constantCase(words);
    return this.isInTopology
      ? identifier
      : `${this.usage.use(anonymous ? 'anonymous' : 'topology')}.${identifier}`;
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
    const { use } = this.usage;
    switch (part.is) {
      case 'name':
        return this.name(part.of);
      case 'choice':
        return `${use('oneOf')}(${part.options.map(string).join(', ')})`;
      case 'n':
        return use('n');
      case 'time':
        return `${use('elapsedMs')}()`;
      case 'body':
        return `${use('delivery')}.text`;
      case 'key':
        return part.inJson ? 'JSON.stringify(key).slice(1, -1)' : 'key';
    }
  }
}

/** Creates the dialect for the body of one function, whose record is `scope`. */
export function createDialect(scope: TypeScriptUsage): Dialect {
  const { use } = scope;
  const values = new ValueWriter(scope);
  return {
    text: (text) => values.text(text),
    bytes: (source, isHex) =>
      `Buffer.from(${source === 'body' ? source : values.text(source)}${isHex ? ", 'hex'" : ''})`,
    list: (items) => group('[', items, ']'),
    rotate: (items) => group(`${use('inTurn')}(${use('n')}, [`, items, '])'),
    local: (name, value) => `const ${name} = ${value};`,
    repeat: ({ rate, burst, count }, body) => {
      const pace = object([
        `perSecond: ${rate}`,
        burst > 1 && `burst: ${burst}`,
        count !== undefined && `count: ${count}`,
      ]);
      return block(`for await (const ${scope.has('n') ? 'n' : '_'} of ${use('turns')}(${pace}))`, body);
    },
    pause: (ms) => `if (!(await ${use('pause')}(${ms}))) return;`,
    publish: ({ exchange, headers, properties, mandatory }, key, body) =>
      callWith(
        `await ${use('publisher')}.publish`,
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
    field: (name) => `${use('delivery')}.${name}`,
    callDelivery: (name, argument = '') => `${use('delivery')}.${use(name)}(${argument})`,
    sleep: (ms) => `await ${use('sleep')}(${ms}); // Stands for the work.`,
    randomBetween: (min, max) => `${use('randomInt')}(${min}, ${max + 1})`,
    dotCount: () => `(${use('delivery')}.text.split('.').length - 1)`,
    random: () => 'Math.random()',
    and: '&&',
    equals: (value, expected) => `${value} === ${expected}`,
    contains: (text, part) => `${text}.includes(${part})`,
    isPresent: (value) => `${value} !== undefined`,
    ifBlock: (condition, body) => block(`if (${condition})`, body),
    settle: (outcome) => `return '${outcome}';`,
    onward: (action, parameters) =>
      group(`return ${use('onward')}.${action}(`, [use('publisher'), use('delivery'), parameters], ');'),
    nullValue: 'undefined',
  };
}
