import type { Outcome } from '@/lib/document/schema';
import { lines, type Lines } from './layout';
import type {
  Action,
  ConsumerModel,
  MessageModel,
  Pace,
  ProducerModel,
  ProgramModel,
  RuleModel,
  Text,
} from './model';
import { usesPlaceholder } from './values';

// Writes the bodies of producer and handler functions. The logic is shared, and a `Dialect` supplies each
// language's syntax.

/** The syntax of one language. String parameters are source code, except for those called `name`. */
export interface Dialect {
  text(text: Text): string;
  bytes(text: string, isHex: boolean): string;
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
  sleep(ms: string): string;
  randomBetween(min: number, max: number): string;
  dotCount: string;
  random: string;
  and: string;
  equals(value: string, expected: string): string;
  contains(text: string, part: string): string;
  isPresent(value: string): string;
  ifBlock(condition: string, body: string): string;
  settle(outcome: Outcome): string;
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
      dialect.bytes(hasBody ? 'body' : pick(bodies), binary),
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
  const value = header && `delivery.header(${dialect.text([header.name])})`;
  const expected = header?.equals;
  const tests: Lines[] = [
    key && dialect.equals(dialect.field('key'), dialect.text(key)),
    part !== undefined && dialect.contains(dialect.field('text'), dialect.text([part])),
    value &&
      (expected === undefined ? dialect.isPresent(value) : dialect.equals(value, dialect.text([expected]))),
    min !== undefined && `delivery.attempt() >= ${Math.min(min, 2 ** 31 - 1)}`,
    max !== undefined && `delivery.attempt() <= ${Math.min(max, 2 ** 31 - 1)}`,
    chance !== undefined && `${dialect.random} < ${chance}`,
  ];
  return tests.filter(Boolean).join(` ${dialect.and} `);
}

function writeAction(action: Action, dialect: Dialect): string {
  const bodyOf = (body?: Text): string =>
    body ? dialect.bytes(dialect.text(body), false) : dialect.field('body');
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

export function handlerBody(consumer: ConsumerModel, dialect: Dialect): string {
  const { minMs, maxMs, perDotMs } = consumer.work;
  const work = [
    maxMs > minMs ? dialect.randomBetween(minMs, maxMs) : minMs > 0 && String(minMs),
    perDotMs > 0 && `${perDotMs} * ${dialect.dotCount}`,
  ].filter(Boolean);
  return lines(
    usesPlaceholder(consumer, 'n') && dialect.countDelivery(consumer),
    usesPlaceholder(consumer, 'key') && dialect.local('key', dialect.field('key')),
    work.length > 0 && dialect.sleep(work.join(' + ')),
    consumer.rules.map(({ when, action }) =>
      dialect.ifBlock(writeCondition(when, dialect), writeAction(action, dialect)),
    ),
    writeAction(consumer.otherwise, dialect),
  );
}

/** The optional support code that a program's rules need. */
export interface DeliveryFeatures {
  header: boolean;
  attempt: boolean;
  onward: boolean;
}

export function deliveryFeaturesOf({ consumers }: ProgramModel): DeliveryFeatures {
  const rules = consumers.flatMap(({ rules, otherwise }): RuleModel[] => [
    ...rules,
    { when: {}, action: otherwise },
  ]);
  return {
    header: rules.some(({ when }) => when.header),
    attempt: rules.some(({ when }) => when.attempt_at_least ?? when.attempt_at_most),
    onward: rules.some(({ action }) => ['reply', 'forward', 'retry'].includes(action.do)),
  };
}
