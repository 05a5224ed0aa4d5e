import type { Dialect } from '../function-bodies';
import { escapeString, createListFormatter, indent, lines, type Lines } from '../layout';
import type { Entries, MessageModel, Name, TextPart, Text, Value } from '../model';
import { camelCase, constantCase } from '../names';
import { classifyNumber } from '../values';
import type { JavaUsage } from './imports';

// The Java syntax that plain Java and Spring Boot share. Never put a name in a comment: Java reads Unicode
// escapes even there.

export const group = createListFormatter(8, '');

export const block = (head: string, ...body: Lines[]): string => lines(`${head} {`, indent(4, body), '}');

/** A class file limits a constant to 65,535 bytes, and a character takes at most six. */
const MAX_CONSTANT_LENGTH = 10_000;

const constants = (text: string): string[] =>
  (text.match(new RegExp(`[^]{1,${MAX_CONSTANT_LENGTH}}`, 'gu')) ?? ['']).map(
    (part) => `"${escapeString(part, '"')}"`,
  );

/** Joins at run time, because the compiler would merge `"a" + "b"` into one constant. */
const joined = (parts: string[]): string => group('String.join(', ['""', parts], ')');

export function string(text: string): string {
  const parts = constants(text);
  return parts.length > 1 ? joined(parts) : parts.join('');
}

/** Writes chained method calls, with one on each line unless they are short. */
export function chain(start: string, calls: Lines[]): string {
  const all = lines(calls);
  const line = start + all.replaceAll('\n', '');
  return line.length <= 80 && !/\n[^.]/.test(all) ? line : lines(start, indent(8, all));
}

const MAX_MAP_OF_ENTRIES = 10;

const isNumber = (part: TextPart): boolean => typeof part === 'object' && ['n', 'time'].includes(part.is);

/** Whether a text is written as `a + b`. A longer one would exceed the limit on constants, and is joined instead. */
function isConcatenation(text: Text): boolean {
  const length = text.reduce((sum, part) => sum + (typeof part === 'string' ? part.length : 1), 0);
  return text.length > 1 && length <= MAX_CONSTANT_LENGTH;
}

/** Writes names, texts and tables. Code in the Topology class refers to its own members without a prefix. */
export class ValueWriter {
  constructor(
    readonly usage: JavaUsage,
    /** Writes the member of Topology that gives an anonymous queue's generated name. */
    private readonly anonymousName: (identifier: string) => string,
    private readonly isInTopology = false,
  ) {}

  name({ name, words, anonymous, hasIdentifier }: Name): string {
    if (!anonymous && !hasIdentifier) return string(name);
    const member = anonymous ? this.anonymousName(camelCase(words)) : constantCase(words);
    return this.isInTopology ? member : `${anonymous ? this.usage.use('topology') : 'Topology'}.${member}`;
  }

  text(text: Text): string {
    const plain = (part: TextPart): string =>
      isNumber(part) ? `String.valueOf(${this.part(part)})` : this.part(part);
    if (text.length <= 1) return plain(text[0] ?? '');
    if (!isConcatenation(text)) return joined(text.map(plain));
    // Java would add two leading numbers instead of concatenating them.
    const isSum = text.slice(0, 2).every(isNumber);
    return text.map((part, index) => (isSum && index === 0 ? plain(part) : this.part(part))).join(' + ');
  }

  /** `Map.of` refuses null and loses the order of entries, which matters in a nested table. */
  table(entries: Entries, isInner = false): string {
    const isPlain =
      !isInner && entries.length <= MAX_MAP_OF_ENTRIES && entries.every(([, value]) => value !== null);
    const pairs = entries.map(([key, value]) => `${string(key)}, ${this.value(value)}`);
    const { use } = this.usage;
    return group(isPlain ? `${use('Map')}.of(` : `${use('Fields')}.table(`, pairs, ')');
  }

  tableOrNull(entries: Entries): string {
    return entries.length > 0 ? this.table(entries) : 'null';
  }

  value(value: Value): string {
    if (typeof value === 'number') return number(value);
    if (typeof value !== 'object' || value === null) return String(value);
    if ('text' in value) return this.text(value.text);
    if ('table' in value) return this.table(value.table, true);
    const items = value.list.map((item) => (item === null ? '(Object) null' : this.value(item)));
    const { use } = this.usage;
    return group(value.list.includes(null) ? `${use('Arrays')}.asList(` : `${use('List')}.of(`, items, ')');
  }

  private part(part: TextPart): string {
    if (typeof part === 'string') return string(part);
    const { use } = this.usage;
    switch (part.is) {
      case 'name':
        return this.name(part.of);
      case 'choice':
        return `${use('Samples')}.oneOf(${part.options.map(string).join(', ')})`;
      case 'n':
        return 'n';
      case 'time':
        return `${use('Samples')}.elapsedMs()`;
      case 'body':
        return 'delivery.text()';
      case 'key':
        return part.inJson ? `${use('Json')}.escaped(key)` : 'key';
    }
  }
}

function number(value: number): string {
  const { digits, type } = classifyNumber(value);
  return type === 'long' ? `${digits}L` : digits;
}

/** Writes the value of a message property. */
export function writeProperty(
  [name, value]: MessageModel['properties'][number],
  values: ValueWriter,
): string {
  const code = typeof value === 'number' ? String(value) : values.text(value);
  return name === 'timestamp' ? `new ${values.usage.use('Date')}(${code}L * 1000)` : code;
}

/** Creates the dialect for the methods of one class. Plain Java and Spring Boot differ only in `publish`. */
export function createJavaDialect(values: ValueWriter, publish: Dialect['publish']): Dialect {
  const { use } = values.usage;
  const random = (): string => `${use('ThreadLocalRandom')}.current()`;
  return {
    text: (text) => values.text(text),
    bytes: (source, isHex) => {
      const text = source === 'body' ? source : values.text(source);
      if (isHex) return `${use('HexFormat')}.of().parseHex(${text})`;
      return `${source !== 'body' && isConcatenation(source) ? `(${text})` : text}.getBytes(${use('UTF_8')})`;
    },
    list: (items) => group(`${use('List')}.of(`, items, ')'),
    rotate: (items) => group(`${use('Samples')}.inTurn(`, ['n', items], ')'),
    local: (name, value) => `String ${name} = ${value};`,
    repeat: ({ rate, burst, count }, body) => {
      const limits = `${burst > 1 ? `.burst(${burst})` : ''}${count ? `.count(${number(count)})` : ''}`;
      return block(`for (long n : ${use('Pace')}.perSecond(${rate}, ${use('lifetime')})${limits})`, body);
    },
    pause: (ms) => block(`if (!${use('lifetime')}.pause(${ms}))`, 'return;'),
    publish,
    countDelivery: ({ words }) => `long n = ${camelCase(['count', 'of', ...words])}.incrementAndGet();`,
    field: (name) => `delivery.${name}()`,
    callDelivery: (name, argument = '') => `delivery.${use(name)}(${argument})`,
    sleep: (ms) => `Thread.sleep(${ms}); // Stands for the work.`,
    randomBetween: (min, max) => `${random()}.nextLong(${min}, ${number(max + 1)})`,
    dotCount: () => "delivery.text().chars().filter(c -> c == '.').count()",
    random: () => `${random()}.nextDouble()`,
    and: '&&',
    equals: (value, expected) => `${expected}.equals(${value})`,
    contains: (text, part) => `${text}.contains(${part})`,
    isPresent: (value) => `${value} != null`,
    ifBlock: (condition, body) => block(`if (${condition})`, body),
    settle: (outcome) => `return ${use('Outcome')}.${outcome.toUpperCase().replaceAll('-', '_')};`,
    onward: (action, parameters) => {
      use('onward');
      return group(`return ${use('Onward')}.${action}(`, [use('publisher'), 'delivery', parameters], ');');
    },
    nullValue: 'null',
  };
}
