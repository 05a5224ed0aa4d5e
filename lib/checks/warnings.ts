import { alternateExchangeMissing } from './rules/alternate-exchange-missing';
import { alternateUnroutable } from './rules/alternate-unroutable';
import type { CheckRule } from './rules/check-rule';
import { competingWithoutPrefetch } from './rules/competing-without-prefetch';
import { deadLetterCycle } from './rules/dead-letter-cycle';
import { deadLetterExchangeMissing } from './rules/dead-letter-exchange-missing';
import { deadLetterUnroutable } from './rules/dead-letter-unroutable';
import { endlessRequeue } from './rules/endless-requeue';
import { headersXIgnored } from './rules/headers-x-ignored';
import { misspeltArgument } from './rules/misspelt-argument';
import { mixedExpirations } from './rules/mixed-expirations';
import { needsPlugin } from './rules/needs-plugin';
import { noDeadLetterExchange } from './rules/no-dead-letter-exchange';
import { policyHidden } from './rules/policy-hidden';
import { policyNotApplicable } from './rules/policy-not-applicable';
import { priorityWithoutPrefetch } from './rules/priority-without-prefetch';
import { publishRefused } from './rules/publish-refused';
import { refusedBy43 } from './rules/refused-by-4-3';
import { startRefused } from './rules/start-refused';
import { stepNamesNothing } from './rules/step-names-nothing';
import { unroutable } from './rules/unroutable';
import { wildcardInsideWord } from './rules/wildcard-inside-word';
import { wildcardOnDirect } from './rules/wildcard-on-direct';

/** In the order in which they are listed. Warnings about lost messages come first. */
export const warnings: CheckRule[] = [
  publishRefused,
  startRefused,
  unroutable,
  deadLetterExchangeMissing,
  deadLetterUnroutable,
  deadLetterCycle,
  alternateExchangeMissing,
  alternateUnroutable,
  wildcardOnDirect,
  wildcardInsideWord,
  headersXIgnored,
  noDeadLetterExchange,
  mixedExpirations,
  priorityWithoutPrefetch,
  competingWithoutPrefetch,
  endlessRequeue,
  misspeltArgument,
  policyHidden,
  policyNotApplicable,
  refusedBy43,
  needsPlugin,
  stepNamesNothing,
];
