import type { Dialect } from '../function-bodies';
import { escapeString, createListFormatter, indent, lines, type Lines } from '../layout';
import type { Entries, MessageModel, Name, TextPart, Text, Value } from '../model';
import { camelCase, constantCase } from '../names';
import { classifyNumber } from '../values';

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

/** Writes values. `owner` stands before a constant, and `anonymous` gives the name that the broker chose. */
export class ValueWriter {
  constructor(
    private readonly owner: string,
    private readonly anonymous: (identifier: string) => string,
  ) {}

  name({ name, words, anonymous, hasIdentifier }: Name): string {
    if (anonymous) return this.anonymous(camelCase(words));
    return hasIdentifier ? this.owner + constantCase(words) : string(name);
  }

  text(text: Text): string {
    const plain = (part: TextPart): string =>
      isNumber(part) ? `String.valueOf(${this.part(part)})` : this.part(part);
    if (text.length <= 1) return plain(text[0] ?? '');
    const length = text.reduce((sum, part) => sum + (typeof part === 'string' ? part.length : 1), 0);
    if (length > MAX_CONSTANT_LENGTH) return joined(text.map(plain));
    // Java would add two leading numbers instead of concatenating them.
    const isSum = text.slice(0, 2).every(isNumber);
    return text.map((part, index) => (isSum && index === 0 ? plain(part) : this.part(part))).join(' + ');
  }

  /** `Map.of` refuses null and loses the order of entries, which matters in a nested table. */
  table(entries: Entries, isInner = false): string {
    const isPlain =
      !isInner && entries.length <= MAX_MAP_OF_ENTRIES && entries.every(([, value]) => value !== null);
    const pairs = entries.map(([key, value]) => `${string(key)}, ${this.value(value)}`);
    return group(isPlain ? 'Map.of(' : 'Fields.table(', pairs, ')');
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
    return group(value.list.includes(null) ? 'Arrays.asList(' : 'List.of(', items, ')');
  }

  private part(part: TextPart): string {
    if (typeof part === 'string') return string(part);
    if (part.is === 'name') return this.name(part.of);
    if (part.is === 'choice') return `Samples.oneOf(${part.options.map(string).join(', ')})`;
    const value = { n: 'n', key: 'key', time: 'Samples.elapsedMs()', body: 'delivery.text()' }[part.is];
    return part.inJson ? `Json.escaped(${value})` : value;
  }
}

function number(value: number): string {
  const { digits, type } = classifyNumber(value);
  return type === 'long' ? `${digits}L` : digits;
}

/** A message's properties, each as the words of its name and the code for its value. */
export function propertiesOf({ properties }: MessageModel, values: ValueWriter): [string[], string][] {
  return properties.map(([name, value]) => {
    const code = typeof value === 'number' ? String(value) : values.text(value);
    return [name.split('_'), name === 'timestamp' ? `new Date(${code}L * 1000)` : code];
  });
}

export function javaDialect(values: ValueWriter, publish: Dialect['publish']): Dialect {
  const random = 'ThreadLocalRandom.current()';
  return {
    text: (text) => values.text(text),
    bytes: (text, isHex) => {
      if (isHex) return `HexFormat.of().parseHex(${text})`;
      const isSum = text
        .replace(/\\./g, '')
        .replace(/"[^"]*"/g, '')
        .includes(' + ');
      return `${isSum ? `(${text})` : text}.getBytes(UTF_8)`;
    },
    list: (items) => group('List.of(', items, ')'),
    rotate: (items) => group('Samples.inTurn(', ['n', items], ')'),
    local: (name, value) => `String ${name} = ${value};`,
    repeat: ({ rate, burst, count }, body) => {
      const limits = `${burst > 1 ? `.burst(${burst})` : ''}${count ? `.count(${number(count)})` : ''}`;
      return block(`for (long n : Pace.perSecond(${rate}, lifetime)${limits})`, body);
    },
    pause: (ms) => block(`if (!lifetime.pause(${ms}))`, 'return;'),
    publish,
    countDelivery: ({ words }) => `long n = ${camelCase(['count', 'of', ...words])}.incrementAndGet();`,
    field: (name) => `delivery.${name}()`,
    sleep: (ms) => `Thread.sleep(${ms}); // Stands for the work.`,
    randomBetween: (min, max) => `${random}.nextLong(${min}, ${number(max + 1)})`,
    dotCount: "delivery.text().chars().filter(c -> c == '.').count()",
    random: `${random}.nextDouble()`,
    and: '&&',
    equals: (value, expected) => `${expected}.equals(${value})`,
    contains: (text, part) => `${text}.contains(${part})`,
    isPresent: (value) => `${value} != null`,
    ifBlock: (condition, body) => block(`if (${condition})`, body),
    settle: (outcome) => `return Outcome.${outcome.toUpperCase()};`,
    onward: (action, parameters) =>
      group(`return Onward.${action}(`, ['publisher', 'delivery', parameters], ');'),
    nullValue: 'null',
  };
}
