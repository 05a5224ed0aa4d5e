import { alternateExchangeMissing } from './rules/alternate-exchange-missing';
import { alternateUnroutable } from './rules/alternate-unroutable';
import { atLeastOnceIgnored } from './rules/at-least-once-ignored';
import type { CheckRule } from './rules/check-rule';
import { competingWithoutPrefetch } from './rules/competing-without-prefetch';
import { consumerPriorityIgnored } from './rules/consumer-priority-ignored';
import { consumerTimeout } from './rules/consumer-timeout';
import { consumerTimeoutIgnored } from './rules/consumer-timeout-ignored';
import { deadLetterCycle } from './rules/dead-letter-cycle';
import { deadLetterExchangeMissing } from './rules/dead-letter-exchange-missing';
import { deadLetterUnroutable } from './rules/dead-letter-unroutable';
import { defaultQueueTypeUnknown } from './rules/default-queue-type-unknown';
import { delayMisused } from './rules/delay-misused';
import { delayedRetryIgnored } from './rules/delayed-retry-ignored';
import { delayedRetryMisused } from './rules/delayed-retry-misused';
import { delayedRetryOverflow } from './rules/delayed-retry-overflow';
import { directReplyMisused } from './rules/direct-reply-misused';
import { emptyHeadersBinding } from './rules/empty-headers-binding';
import { endlessRequeue } from './rules/endless-requeue';
import { exclusiveIgnored } from './rules/exclusive-ignored';
import { expirationIgnored } from './rules/expiration-ignored';
import { hashOfOneKey } from './rules/hash-of-one-key';
import { headersXIgnored } from './rules/headers-x-ignored';
import { limitWithoutPrefetch } from './rules/limit-without-prefetch';
import { misspeltArgument } from './rules/misspelt-argument';
import { mixedExpirations } from './rules/mixed-expirations';
import { needsPlugin } from './rules/needs-plugin';
import { negativeDeliveryLimit } from './rules/negative-delivery-limit';
import { noDeadLetterExchange } from './rules/no-dead-letter-exchange';
import { notModelled } from './rules/not-modelled';
import { overflowIgnored } from './rules/overflow-ignored';
import { policyHidden } from './rules/policy-hidden';
import { policyNotApplicable } from './rules/policy-not-applicable';
import { prefetchIgnored } from './rules/prefetch-ignored';
import { priorityIgnored } from './rules/priority-ignored';
import { priorityWithoutPrefetch } from './rules/priority-without-prefetch';
import { publishRefused } from './rules/publish-refused';
import { queueExpiresUnused } from './rules/queue-expires-unused';
import { refusedBy43 } from './rules/refused-by-4-3';
import { rejectWithAutoAck } from './rules/reject-with-auto-ack';
import { replyMissed } from './rules/reply-missed';
import { retryNeverReturns } from './rules/retry-never-returns';
import { startRefused } from './rules/start-refused';
import { stepNamesNothing } from './rules/step-names-nothing';
import { streamInstances } from './rules/stream-instances';
import { streamMissesMessages } from './rules/stream-misses-messages';
import { streamReject } from './rules/stream-reject';
import { streamRetention } from './rules/stream-retention';
import { uncountedRequeue } from './rules/uncounted-requeue';
import { unroutable } from './rules/unroutable';
import { wildcardInsideWord } from './rules/wildcard-inside-word';
import { wildcardOnDirect } from './rules/wildcard-on-direct';
import { zeroTtlPolled } from './rules/zero-ttl-polled';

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
  emptyHeadersBinding,
  noDeadLetterExchange,
  negativeDeliveryLimit,
  overflowIgnored,
  atLeastOnceIgnored,
  queueExpiresUnused,
  zeroTtlPolled,
  rejectWithAutoAck,
  retryNeverReturns,
  consumerTimeout,
  mixedExpirations,
  expirationIgnored,
  priorityIgnored,
  priorityWithoutPrefetch,
  competingWithoutPrefetch,
  limitWithoutPrefetch,
  prefetchIgnored,
  exclusiveIgnored,
  consumerPriorityIgnored,
  endlessRequeue,
  uncountedRequeue,
  delayedRetryOverflow,
  delayedRetryIgnored,
  delayedRetryMisused,
  consumerTimeoutIgnored,
  streamReject,
  streamMissesMessages,
  streamInstances,
  streamRetention,
  directReplyMisused,
  replyMissed,
  delayMisused,
  hashOfOneKey,
  misspeltArgument,
  defaultQueueTypeUnknown,
  policyHidden,
  policyNotApplicable,
  refusedBy43,
  needsPlugin,
  notModelled,
  stepNamesNothing,
];
