import type { Json } from '@/lib/document/table';
import { closestName } from './spelling';

/** The values that an argument or a policy setting accepts. */
export interface ValueType {
  description: string;
  accepts(value: Json): boolean;
  /** The valid value that the user probably intended by an invalid one. */
  suggest?(value: Json): string | number | boolean | undefined;
}

/** The longest TTL or expiry that RabbitMQ accepts: ten years. */
export const MAX_TTL_MS = 315_360_000_000;

/** Larger numbers are encoded as floating point. */
const MAX_INTEGER = 2 ** 63 - 1024;

export function integer(min = -Infinity, max = Infinity): ValueType {
  const accepts = (value: Json): boolean =>
    typeof value === 'number' &&
    Number.isInteger(value) &&
    value >= min &&
    value <= max &&
    Math.abs(value) <= MAX_INTEGER;
  const range =
    max < Infinity
      ? ` from ${min} to ${max.toLocaleString('en')}`
      : min > -Infinity
        ? ` of ${min} or more`
        : '';
  return {
    description: `a whole number${range}`,
    accepts,
    suggest(value) {
      const number =
        typeof value === 'number' || (typeof value === 'string' && value.trim() !== '')
          ? Math.round(Number(value))
          : NaN;
      return accepts(number) ? number : undefined;
    },
  };
}

export function oneOf(...choices: string[]): ValueType {
  return {
    description: `${choices.slice(0, -1).join(', ')} or ${choices.at(-1)}`,
    accepts: (value) => choices.includes(value as string),
    suggest: (value) => (typeof value === 'string' ? closestName(value, choices) : undefined),
  };
}

export const text: ValueType = { description: 'text', accepts: (value) => typeof value === 'string' };

export const flag: ValueType = {
  description: 'true or false',
  accepts: (value) => typeof value === 'boolean',
  suggest: (value) => (value === 'true' ? true : value === 'false' ? false : undefined),
};

export const age: ValueType = {
  description: 'a number and a unit of Y, M, D, h, m or s, like 7D',
  accepts: (value) => typeof value === 'string' && /^0*[1-9]\d*[YMDhms]$/.test(value),
};

export const overflow = oneOf('drop-head', 'reject-publish', 'reject-publish-dlx');
export const deadLetterStrategy = oneOf('at-most-once', 'at-least-once');
export const queueMode = oneOf('default', 'lazy');

export function describeWrongValue(name: string, value: Json, { description }: ValueType): string {
  const given = typeof value === 'string' ? `the text "${value}"` : JSON.stringify(value);
  return `"${name}" must be ${description}, and it is ${given}.`;
}
