import { lines, type Lines } from './layout';
import type {
  Action,
  ConsumerModel,
  MessageModel,
  Pace,
  ProducerModel,
  RuleModel,
  Settlement,
  Text,
} from './model';
import { usesPlaceholder } from './values';

// Writes the bodies of producer and handler functions. The logic is shared, and a `Dialect` supplies each
// language's syntax.

/**
 * The syntax of one language. String parameters are source code, except for those called `name`. Each method
 * records the names that its code uses, so call a method only for code that goes into the program.
 */
export interface Dialect {
  text(text: Text): string;
  /** Converts a text, or the variable `body`, to bytes. */
  bytes(source: Text | 'body', isHex: boolean): string;
  list(items: string[]): string;
  /** Selects the item for message number `n`, starting again after the last. */
  rotate(items: string[]): string;
  local(name: string, value: string): string;
  repeat(pace: Pace, body: string): string;
  /** Waits, and returns from the function if the program is stopping. */
  pause(ms: number): string;
  publish(message: MessageModel, key: string, body: string): string;
  /** Counts the consumer's deliveries in the variable `n`. */
  countDelivery(consumer: ConsumerModel): string;
  /** A field of the delivery. */
  field(name: 'key' | 'text' | 'body'): string;
  /** Calls a method of the delivery that only some programs have. */
  callDelivery(name: 'header' | 'attempt', argument?: string): string;
  sleep(ms: string | number): string;
  randomBetween(min: number, max: number): string;
  /** Counts the dots in the delivery's text. */
  dotCount(): string;
  /** A random number from 0 to 1. */
  random(): string;
  and: string;
  equals(value: string, expected: string): string;
  contains(text: string, part: string): string;
  isPresent(value: string): string;
  ifBlock(condition: string, body: string): string;
  settle(outcome: Settlement): string;
  /** Passes the message on with the program's `onward` support code, and returns its outcome. */
  onward(action: 'reply' | 'forward' | 'retry', parameters: string[]): string;
  nullValue: string;
}

function writePublish(message: MessageModel, dialect: Dialect): string {
  const { keys, bodies, binary } = message;
  const pick = (texts: Text[]): string => {
    const items = texts.map((text) => dialect.text(text));
    return items.length > 1 ? dialect.rotate(items) : (items[0] ?? '');
  };
  const [hasKey, hasBody] = [keys.length > 1 || usesPlaceholder(message, 'key'), bodies.length > 1];
  return lines(
    hasKey && dialect.local('key', pick(keys)),
    hasBody && dialect.local('body', pick(bodies)),
    dialect.publish(
      message,
      hasKey ? 'key' : pick(keys),
      dialect.bytes(hasBody ? 'body' : (bodies[0] ?? []), binary),
    ),
  );
}

export function producerBody(producer: ProducerModel, dialect: Dialect): string {
  if ('pace' in producer) return dialect.repeat(producer.pace, writePublish(producer.message, dialect));
  return lines(
    producer.steps.map((step) =>
      'waitMs' in step ? dialect.pause(step.waitMs) : writePublish(step, dialect),
    ),
  );
}

function writeCondition(when: RuleModel['when'], dialect: Dialect): string {
  const { key, body_contains: part, header, attempt_at_least: min, attempt_at_most: max, chance } = when;
  const value = header && dialect.callDelivery('header', dialect.text([header.name]));
  const expected = header?.equals;
  const tests: Lines[] = [
    key && dialect.equals(dialect.field('key'), dialect.text(key)),
    part !== undefined && dialect.contains(dialect.field('text'), dialect.text([part])),
    value &&
      (expected === undefined ? dialect.isPresent(value) : dialect.equals(value, dialect.text([expected]))),
    min !== undefined && `${dialect.callDelivery('attempt')} >= ${Math.min(min, 2 ** 31 - 1)}`,
    max !== undefined && `${dialect.callDelivery('attempt')} <= ${Math.min(max, 2 ** 31 - 1)}`,
    chance !== undefined && `${dialect.random()} < ${chance}`,
  ];
  return tests.filter(Boolean).join(` ${dialect.and} `);
}

function writeAction(action: Action, dialect: Dialect): string {
  const bodyOf = (body?: Text): string => (body ? dialect.bytes(body, false) : dialect.field('body'));
  switch (action.do) {
    case 'reply':
      return dialect.onward(action.do, [bodyOf(action.body)]);
    case 'forward':
      return dialect.onward(action.do, [
        dialect.text(action.exchange),
        dialect.text(action.key),
        bodyOf(action.body),
      ]);
    case 'retry': {
      const waits = dialect.list(action.queues.map((queue) => dialect.text(queue)));
      return dialect.onward(action.do, [waits, action.park ? dialect.text(action.park) : dialect.nullValue]);
    }
    default:
      return dialect.settle(action.do);
  }
}

function writeWork({ minMs, maxMs, perDotMs }: ConsumerModel['work'], dialect: Dialect): Lines {
  const base = maxMs > minMs ? dialect.randomBetween(minMs, maxMs) : minMs;
  if (perDotMs === 0) return base !== 0 && dialect.sleep(base);
  const perDot = `${perDotMs} * ${dialect.dotCount()}`;
  return dialect.sleep(base === 0 ? perDot : `${base} + ${perDot}`);
}

export function handlerBody(consumer: ConsumerModel, dialect: Dialect): string {
  return lines(
    usesPlaceholder(consumer, 'n') && dialect.countDelivery(consumer),
    usesPlaceholder(consumer, 'key') && dialect.local('key', dialect.field('key')),
    writeWork(consumer.work, dialect),
    consumer.rules.map(({ when, action }) =>
      dialect.ifBlock(writeCondition(when, dialect), writeAction(action, dialect)),
    ),
    writeAction(consumer.otherwise, dialect),
  );
}
