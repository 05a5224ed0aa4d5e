import type { ReactNode } from 'react';
import { Section } from '@/components/features/glossary/section';
import { Hint, TwoColumns } from '@/components/ui/blocks';
import type { Change } from '@/components/state/editor/editor';
import { withEntry, type Table } from '@/lib/document/table';
import { duration } from '@/lib/events/units';
import { DEFAULT_CONSUMER_TIMEOUT_MS } from '@/lib/semantics/settings/redelivery';
import type { VersionProfile } from '@/lib/semantics/version-profile';
import { NumberField, SelectField } from '../fields/fields';
import { bindEntries } from '../fields/table-editor';

/** A queue's arguments, with its type and the drawing's version. */
interface RedeliveryProps {
  value: Table;
  change: Change<Table>;
  type: string;
  profile: VersionProfile;
}

const RETRY = { type: 'x-delayed-retry-type', min: 'x-delayed-retry-min', max: 'x-delayed-retry-max' };
const FIRST_RETRY_DELAY_MS = 1_000;

const retryTypes = [
  [undefined, 'none: ready again at once'],
  ['all', 'all: after every requeue'],
  ['failed', 'failed: after a failed delivery'],
  ['returned', 'returned: after any other requeue'],
] as const;

function DeliveryLimitField({ value, change, type, profile }: RedeliveryProps): ReactNode {
  const { defaultDeliveryLimit, negativeLimitIsUnlimited, nackCountsAsFailure, series } = profile;
  const counted = nackCountsAsFailure
    ? 'every requeue counts, by reject, nack or a lost channel'
    : 'a reject or a lost channel counts, but a nack does not';
  return (
    <NumberField
      label="Delivery limit"
      placeholder={defaultDeliveryLimit === undefined ? 'none' : `${defaultDeliveryLimit} by default`}
      min={negativeLimitIsUnlimited ? -1 : 0}
      {...bindEntries(value, change).number('x-delivery-limit')}
      hint={
        type === 'quorum'
          ? `On RabbitMQ ${series}, ${counted}.${negativeLimitIsUnlimited ? ' -1 sets no limit.' : ''}`
          : 'Only a quorum queue has one.'
      }
    />
  );
}

/** A retry type has no effect without a shortest delay, so the two are set and removed together. */
function withRetryType(table: Table, type: string | undefined): Table {
  const typed = withEntry(table, RETRY.type, type);
  if (type === undefined) return withEntry(withEntry(typed, RETRY.min, undefined), RETRY.max, undefined);
  return withEntry(typed, RETRY.min, table[RETRY.min] ?? FIRST_RETRY_DELAY_MS);
}

function DelayedRetryFields({ value, change, type, profile }: RedeliveryProps): ReactNode {
  const argument = bindEntries(value, change);
  const isSet = Object.values(RETRY).some((name) => Object.hasOwn(value, name));
  const isSupported = type === 'quorum' && profile.hasDelayedRetry;
  if (!isSet && !isSupported) return null;
  const lack = profile.hasDelayedRetry
    ? 'Only a quorum queue has delayed retry.'
    : `RabbitMQ ${profile.series} has no delayed retry, and ignores these arguments.`;
  return (
    <>
      <SelectField<string | undefined>
        label="Delayed retry"
        value={argument.text(RETRY.type).value}
        options={retryTypes}
        change={(document, chosen) => change(document, withRetryType(value, chosen))}
        hint={isSupported ? 'A reject or a lost channel is a failed delivery. A nack is not.' : lack}
      />
      {isSet && (
        <TwoColumns>
          <NumberField label="Min delay (ms)" min={1} {...argument.number(RETRY.min)} />
          <NumberField label="Max delay (ms)" placeholder="the min" min={1} {...argument.number(RETRY.max)} />
        </TwoColumns>
      )}
      {isSet && isSupported && (
        <Hint>The delay is the min for each failed delivery so far, up to the max.</Hint>
      )}
    </>
  );
}

function describeTimeout({ type, profile }: RedeliveryProps): string {
  if (profile.consumerTimeoutBy === 'channel')
    return `RabbitMQ ${profile.series} checks once a minute, and closes the channel of a consumer that has held a message for longer.`;
  return type === 'quorum'
    ? 'The queue takes back a message that is unacked for longer, and cancels its consumer.'
    : `On RabbitMQ ${profile.series}, only a quorum queue has one.`;
}

/** What a queue does with a message that a consumer gives back, or keeps for too long. */
export function RedeliveryFields(props: RedeliveryProps): ReactNode {
  const { value, change, type, profile } = props;
  const isQuorum = type === 'quorum';
  const hasTimeout = isQuorum || profile.consumerTimeoutBy === 'channel';
  const isSet = (pattern: RegExp): boolean => Object.keys(value).some((name) => pattern.test(name));
  const showsLimit = isQuorum || isSet(/^x-delivery-limit$/);
  const showsTimeout = hasTimeout || isSet(/^x-consumer-timeout$/);
  if (!showsLimit && !showsTimeout && !isSet(/^x-delayed-retry-/)) return null;
  return (
    <Section title="Redelivery">
      {showsLimit && <DeliveryLimitField {...props} />}
      <DelayedRetryFields {...props} />
      {showsTimeout && (
        <NumberField
          label="Consumer timeout (ms)"
          placeholder={hasTimeout ? `${duration(DEFAULT_CONSUMER_TIMEOUT_MS)} by default` : 'none'}
          {...bindEntries(value, change).number('x-consumer-timeout')}
          hint={describeTimeout(props)}
        />
      )}
    </Section>
  );
}
