import type { Dialect } from '../function-bodies';
import { escapeString, createListFormatter, indent, lines, utf16Escape, type Lines } from '../layout';
import type { Entries, Name, TextPart, Text, Value } from '../model';
import { snakeCase, constantCase } from '../names';
import { classifyNumber } from '../values';
import type { PythonUsage } from './imports';

export const group = createListFormatter(4, ',');

const escape = (character: string): string =>
  character.length === 1
    ? utf16Escape(character)
    : `\\U${character.codePointAt(0)?.toString(16).padStart(8, '0')}`;

export const string = (text: string): string => `"${escapeString(text, '"', escape)}"`;

export const flag = (value: boolean): string => (value ? 'True' : 'False');

export const block = (head: string, ...body: Lines[]): string => lines(`${head}:`, indent(4, body));

const isNumber = (part: TextPart): boolean => typeof part === 'object' && ['n', 'time'].includes(part.is);

/** Writes names, texts and tables. Code in topology.py refers to its own constants without a prefix. */
export class ValueWriter {
  constructor(
    private readonly usage: PythonUsage,
    private readonly isInTopology = false,
  ) {}

  name({ name, words, anonymous, hasIdentifier }: Name): string {
    if (anonymous) return `${this.isInTopology ? '' : 'context.anonymous.'}${snakeCase(words)}`;
    if (!hasIdentifier) return string(name);
    return this.isInTopology ? constantCase(words) : `${this.usage.use('topology')}.${constantCase(words)}`;
  }

  text(text: Text): string {
    const plain = (part: TextPart): string => (isNumber(part) ? `str(${this.part(part)})` : this.part(part));
    if (text.length <= 1) return plain(text[0] ?? '');
    // Before Python 3.12, the expressions of an f-string cannot hold quotes or backslashes.
    if (text.some((part) => typeof part === 'object' && part.is === 'choice'))
      return `"".join([${text.map(plain).join(', ')}])`;
    const parts = text.map((part) =>
      typeof part === 'string'
        ? escapeString(part, '"', escape).replace(/[{}]/g, '$&$&')
        : `{${this.part(part)}}`,
    );
    return `f"${parts.join('')}"`;
  }

  /** Writes a table as a keyword argument, or nothing if the table is empty. */
  table(keyword: string, entries: Entries): Lines {
    return entries.length > 0 && this.dict(entries, `${keyword}=`);
  }

  private dict(entries: Entries, before = ''): string {
    return group(
      `${before}{`,
      entries.map(([key, value]) => `${string(key)}: ${this.value(value)}`),
      '}',
    );
  }

  private value(value: Value): string {
    if (value === null) return 'None';
    if (typeof value === 'boolean') return flag(value);
    if (typeof value === 'number') return classifyNumber(value).digits;
    if ('text' in value) return this.text(value.text);
    return 'list' in value
      ? group(
          '[',
          value.list.map((item) => this.value(item)),
          ']',
        )
      : this.dict(value.table);
  }

  private part(part: TextPart): string {
    if (typeof part === 'string') return string(part);
    const { use } = this.usage;
    switch (part.is) {
      case 'name':
        return this.name(part.of);
      case 'choice':
        return `${use('random')}.choice([${part.options.map(string).join(', ')}])`;
      case 'n':
        return 'n';
      case 'time':
        return `${use('lifetime')}.elapsed_ms()`;
      case 'body':
        return 'delivery.text';
      case 'key':
        return part.inJson ? `${use('json')}.dumps(key, ensure_ascii=False)[1:-1]` : 'key';
    }
  }
}

/** Creates the dialect for the functions of one file. */
export function createDialect(file: PythonUsage): Dialect {
  const { use } = file;
  const values = new ValueWriter(file);
  return {
    text: (text) => values.text(text),
    bytes: (source, isHex) => {
      const text = source === 'body' ? source : values.text(source);
      return isHex ? `bytes.fromhex(${text})` : `${text}.encode()`;
    },
    list: (items) => group('[', items, ']'),
    rotate: (items) => group('[', items, `][(n - 1) % ${items.length}]`),
    local: (name, value) => `${name} = ${value}`,
    repeat: ({ rate, burst, count }, body) => {
      const pace = [
        `per_second=${rate}`,
        burst > 1 && `burst=${burst}`,
        count !== undefined && `count=${count}`,
      ];
      return block(group(`for n in ${use('lifetime')}.turns(`, pace, ')'), body);
    },
    pause: (ms) => block(`if not ${use('lifetime')}.pause(${ms / 1000})`, 'return'),
    publish: ({ exchange, headers, properties, mandatory }, key, body) => {
      const fields = properties.map(
        ([name, value]) => `${name}=${typeof value === 'number' ? value : values.text(value)}`,
      );
      const hasAny = fields.length + headers.length > 0;
      const all =
        hasAny && group(`${use('pika')}.BasicProperties(`, [fields, values.table('headers', headers)], ')');
      return group(
        'context.publisher.publish(',
        [values.text(exchange), key, body, all, mandatory && 'mandatory=True'],
        ')',
      );
    },
    countDelivery: ({ words }) => `n = next(${snakeCase(['count', 'of', ...words])})`,
    field: (name) => `delivery.${name}`,
    callDelivery: (name, argument = '') => `delivery.${use(name)}(${argument})`,
    sleep: (ms) =>
      `${use('time')}.sleep(${typeof ms === 'number' ? ms / 1000 : `(${ms}) / 1000`})  # Stands for the work.`,
    randomBetween: (min, max) => `${use('random')}.randint(${min}, ${max})`,
    dotCount: () => 'delivery.text.count(".")',
    random: () => `${use('random')}.random()`,
    and: 'and',
    equals: (value, expected) => `${value} == ${expected}`,
    contains: (text, part) => `${part} in ${text}`,
    isPresent: (value) => `${value} is not None`,
    ifBlock: (condition, body) => block(`if ${condition}`, body),
    settle: (outcome) => `return ${use('Outcome')}.${outcome.toUpperCase().replaceAll('-', '_')}`,
    onward: (action, parameters) =>
      group(`return ${use('onward')}.${action}(`, ['context.publisher', 'delivery', parameters], ')'),
    nullValue: 'None',
  };
}
