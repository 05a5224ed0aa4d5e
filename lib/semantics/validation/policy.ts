import type { Policy } from '@/lib/document/schema';
import { compilePattern } from '../settings/policy-pattern';
import type { RefusalReason } from './refusal-reason';
import { closestName } from './spelling';
import {
  age,
  deadLetterStrategy,
  integer,
  oneOf,
  overflow,
  queueMode,
  text,
  describeWrongValue,
  type ValueType,
} from './value-types';
import { collectViolations, type Violation } from './violation';

const settings = new Map<string, ValueType>([
  ['message-ttl', integer(0)],
  ['expires', integer(1)],
  ['max-length', integer(0)],
  ['max-length-bytes', integer(0)],
  ['overflow', overflow],
  ['dead-letter-exchange', text],
  ['dead-letter-routing-key', text],
  ['dead-letter-strategy', deadLetterStrategy],
  ['delivery-limit', integer()],
  ['alternate-exchange', text],
  ['consumer-timeout', integer(0)],
  ['max-in-memory-length', integer(0)],
  ['max-in-memory-bytes', integer(0)],
  ['queue-mode', queueMode],
  ['queue-version', integer(1, 2)],
  ['queue-leader-locator', oneOf('client-local', 'balanced', 'random', 'least-leaders')],
  ['queue-master-locator', oneOf('client-local', 'balanced', 'random', 'least-leaders', 'min-masters')],
  ['target-group-size', integer(1)],
  ['max-age', age],
  ['initial-cluster-size', integer(0)],
  ['stream-max-segment-size-bytes', integer(0, 3_000_000_000)],
  ['stream-filter-size-bytes', integer(16, 255)],
]);

export const policySettings = [...settings.keys()];

/**
 * Whether a setting belongs to a plugin or to a version after 4.0. Only the real broker can validate those.
 */
export function isPluginOrNewerSetting(name: string): boolean {
  return /^(federation-|shards-per-node$|routing-key$|delayed-retry-|consumer-disconnected-)/.test(name);
}

function invalid(reason: RefusalReason, explanation: string, culprit?: Violation['culprit']): Violation {
  return { code: 406, reply: 'Validation failed', reason, explanation, culprit };
}

export function validatePolicy({ name: policy, pattern, definition }: Policy): Violation[] {
  const settingViolations = Object.entries(definition).map(([name, value]) => {
    const expected = settings.get(name);
    if (expected)
      return (
        !expected.accepts(value) &&
        invalid({ kind: 'invalid-policy-value' }, describeWrongValue(name, value, expected), {
          name,
          suggestion: expected.suggest?.(value),
        })
      );
    if (name.startsWith('ha-'))
      return invalid(
        { kind: 'unknown-policy-setting', name },
        `"${name}" is for mirroring, which RabbitMQ 4.0 removed. Remove it, and use a quorum queue.`,
        { name },
      );
    const suggestion = closestName(name, policySettings);
    return (
      !isPluginOrNewerSetting(name) &&
      invalid(
        { kind: 'unknown-policy-setting', name },
        `There is no policy setting "${name}".${suggestion ? ` Did you mean "${suggestion}"?` : ''}`,
        {
          name,
        },
      )
    );
  });
  return collectViolations(
    (policy === '.' || policy === '..') && {
      code: 406,
      explanation: `A policy cannot be named "${policy}".`,
    },
    compilePattern(pattern) === 'invalid' &&
      invalid({ kind: 'invalid-policy-pattern' }, 'The pattern is not a valid regular expression.'),
    settingViolations.length === 0 &&
      invalid({ kind: 'empty-policy' }, 'A policy needs at least one setting in its definition.'),
    ...settingViolations,
  );
}
