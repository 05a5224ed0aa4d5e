import type { RefusalReason } from './refusal-reason';

// This folder describes what each version of RabbitMQ refuses. The checks report these violations as errors, and the
// built-in broker enforces them, so the two cannot disagree.

/** One reason why RabbitMQ would refuse a declaration, a subscription or a message. */
export interface Violation {
  /** The AMQP reply code. */
  code: number;
  /** The start of RabbitMQ's reply text. Absent if the request cannot even be encoded. */
  reply?: string;
  /** The typed form of `reply`. It is present whenever `reply` is. */
  reason?: RefusalReason;
  /** The cause and the remedy, for the user. */
  explanation: string;
  /** The offending argument or setting, and the value that the user probably intended. */
  culprit?: { name: string; suggestion?: string | number | boolean };
}

const codeNames = {
  403: 'ACCESS_REFUSED',
  404: 'NOT_FOUND',
  405: 'RESOURCE_LOCKED',
  406: 'PRECONDITION_FAILED',
  541: 'INTERNAL_ERROR',
};

export function createViolation(
  code: keyof typeof codeNames,
  reason: RefusalReason,
  reply: string,
  explanation: string,
  culprit?: Violation['culprit'],
): Violation {
  return { code, reply: `${codeNames[code]} - ${reply}`, reason, explanation, culprit };
}

export function notFound(kind: 'exchange' | 'queue', name: string): Violation {
  return createViolation(
    404,
    { kind: `no-${kind}`, name },
    `no ${kind} '${name}'`,
    `There is no ${kind} "${name}". Declare it, or use another.`,
  );
}

export function checkReservedName(kind: 'exchange' | 'queue', name: string): Violation | undefined {
  if (!name.startsWith('amq.')) return undefined;
  return createViolation(
    403,
    { kind: 'reserved-name' },
    `${kind} name '${name}' contains reserved prefix 'amq.*'`,
    'Names that start with "amq." belong to the broker. Choose another name.',
  );
}

export const DEFAULT_EXCHANGE_VIOLATION = createViolation(
  403,
  { kind: 'default-exchange' },
  'operation not permitted on the default exchange',
  'The default exchange cannot be declared or bound: it routes by queue name alone.',
);

/** Reports the first setting in which a second declaration differs from the first declaration. */
export function checkEquivalence(
  settings: [name: string, first: unknown, second: unknown][],
): Violation | undefined {
  const [name] = settings.find(([, first, second]) => first !== second) ?? [];
  if (name === undefined) return undefined;
  return createViolation(
    406,
    { kind: 'inequivalent-argument', name },
    `inequivalent arg '${name}'`,
    `It already exists with another value of "${name}". Declare it one way only.`,
  );
}

/** Keeps the violations from a list in which the conditions that passed are `false` or `undefined`. */
export function collectViolations(...violations: (Violation | false | undefined)[]): Violation[] {
  return violations.filter((found) => typeof found === 'object');
}
