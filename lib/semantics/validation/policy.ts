import { NEWEST_RABBITMQ } from '@/lib/document/fields';
import type { Policy } from '@/lib/document/schema';
import { getEntry, type Json, type Table } from '@/lib/document/table';
import { compilePattern } from '../settings/policy-pattern';
import { profileOf, type VersionProfile } from '../version-profile';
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

const commonSettings: [name: string, ValueType][] = [
  ['message-ttl', integer(0)],
  ['expires', integer(1)],
  ['max-length', integer(0)],
  ['max-length-bytes', integer(0)],
  ['overflow', overflow],
  ['dead-letter-exchange', text],
  ['dead-letter-routing-key', text],
  ['dead-letter-strategy', deadLetterStrategy],

  ['alternate-exchange', text],
  ['consumer-timeout', integer(0)],
  ['max-in-memory-length', integer(0)],
  ['max-in-memory-bytes', integer(0)],
  ['queue-mode', queueMode],
  ['queue-version', integer(1, 2)],
  ['queue-leader-locator', oneOf('client-local', 'balanced', 'random', 'least-leaders')],

  ['target-group-size', integer(1)],
  ['max-age', age],
  ['initial-cluster-size', integer(0)],
  ['stream-max-segment-size-bytes', integer(0, 3_000_000_000)],
  ['stream-filter-size-bytes', integer(16, 255)],
];

const promotion = oneOf('always', 'when-synced');

const mirroringSettings: [name: string, ValueType][] = [
  ['ha-mode', oneOf('all', 'exactly', 'nodes')],
  ['ha-params', { description: 'a number or a list of nodes', accepts: () => true }],
  ['ha-sync-mode', oneOf('automatic', 'manual')],
  ['ha-sync-batch-size', integer(1)],
  ['ha-promote-on-shutdown', promotion],
  ['ha-promote-on-failure', promotion],
];

const OPERATOR_SETTINGS =
  /^(expires|message-ttl|max-(in-memory-)?(length|bytes|length-bytes)|delivery-limit|queue-version|overflow|target-group-size|queue-master-locator|ha-(mode|params|sync-mode)|delayed-retry-.*)$/;

/** The settings that a version's policies, or its operator policies, may have without a plugin. */
export function policySettingsOf(profile: VersionProfile, isOperator = false): Map<string, ValueType> {
  const settings = new Map([...commonSettings, ...(profile.hasMirroring ? mirroringSettings : [])]);
  settings.set('delivery-limit', profile.negativeLimitIsUnlimited ? integer() : integer(0));
  if (profile.allowsMasterLocator)
    settings.set(
      'queue-master-locator',
      oneOf('client-local', 'balanced', 'random', 'least-leaders', 'min-masters'),
    );
  if (profile.consumerTimeoutBy === 'queue') settings.set('consumer-disconnected-timeout', integer(0));
  if (profile.hasDelayedRetry)
    settings
      .set('delayed-retry-type', oneOf('all', 'failed', 'returned', 'disabled'))
      .set('delayed-retry-min', integer(1))
      .set('delayed-retry-max', integer(1));
  return isOperator ? new Map([...settings].filter(([name]) => OPERATOR_SETTINGS.test(name))) : settings;
}

/** The settings of the newest version. */
export const policySettings = [...policySettingsOf(profileOf({ rabbitmq: NEWEST_RABBITMQ })).keys()];

/** Whether a setting belongs to a plugin. Only the real broker can validate those. */
export function isPluginSetting(name: string): boolean {
  return /^(federation-|shards-per-node$|routing-key$)/.test(name);
}

function invalid(reason: RefusalReason, explanation: string, culprit?: Violation['culprit']): Violation {
  return { code: 406, reply: 'Validation failed', reason, explanation, culprit };
}

function explainUnknownSetting(name: string, profile: VersionProfile, isOperator: boolean): string {
  if (isOperator && (policySettingsOf(profile).has(name) || isPluginSetting(name)))
    return `An operator policy cannot have "${name}". Move it to a policy.`;
  if (name.startsWith('ha-') && !profile.hasMirroring)
    return `"${name}" is for mirroring, which RabbitMQ 4.0 removed. Remove it, and use a quorum queue.`;
  if (name === 'queue-master-locator')
    return `RabbitMQ ${profile.series} refuses "${name}". Remove it, or use "queue-leader-locator".`;
  if (policySettings.includes(name))
    return `RabbitMQ ${profile.series} does not have "${name}" yet. Remove it, or choose a later version.`;
  const suggestion = closestName(name, policySettings);
  return `There is no policy setting "${name}".${suggestion ? ` Did you mean "${suggestion}"?` : ''}`;
}

const haParameters: Partial<
  Record<string, [description: string, accepts: (value: Json | undefined) => boolean]>
> = {
  all: ['absent', (value) => value === undefined],
  exactly: ['a whole number of 1 or more', (value) => value !== undefined && integer(1).accepts(value)],
  nodes: [
    'a list of node names',
    (value) => Array.isArray(value) && value.length > 0 && value.every(text.accepts),
  ],
};

/** The mistakes that involve two settings. */
function explainCombinations(definition: Table, profile: VersionProfile): (string | false | undefined)[] {
  const [mode, type, min, max] = [
    'ha-mode',
    'delayed-retry-type',
    'delayed-retry-min',
    'delayed-retry-max',
  ].map((name) => getEntry(definition, name));
  const mirroring = mirroringSettings.find(([name]) => Object.hasOwn(definition, name))?.[0];
  const [description, accepts] =
    (typeof mode === 'string' && Object.hasOwn(haParameters, mode) && haParameters[mode]) || [];
  return [
    profile.hasMirroring && mirroring && mode === undefined && `"${mirroring}" needs "ha-mode". Add it.`,
    profile.hasMirroring &&
      accepts?.(getEntry(definition, 'ha-params')) === false &&
      `With "ha-mode" ${JSON.stringify(mode)}, "ha-params" must be ${description}.`,
    profile.hasDelayedRetry &&
      (type ?? 'disabled') !== 'disabled' &&
      min === undefined &&
      '"delayed-retry-type" needs "delayed-retry-min". Add it.',
    profile.hasDelayedRetry &&
      typeof min === 'number' &&
      typeof max === 'number' &&
      max < min &&
      '"delayed-retry-max" must be at least "delayed-retry-min".',
  ];
}

export function validatePolicy(
  { name: policy, pattern, definition }: Policy,
  profile: VersionProfile,
  isOperator = false,
): Violation[] {
  const settings = policySettingsOf(profile, isOperator);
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
    if (isPluginSetting(name) && !isOperator) return false;
    const reason: RefusalReason =
      name === 'queue-master-locator' ? { kind: 'master-locator' } : { kind: 'unknown-policy-setting', name };
    return invalid(reason, explainUnknownSetting(name, profile, isOperator), { name });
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
    ...explainCombinations(definition, profile).map((mistake) =>
      mistake ? invalid({ kind: 'invalid-policy-value' }, mistake) : undefined,
    ),
  );
}
