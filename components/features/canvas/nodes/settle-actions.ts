import type { SettleMethod } from '@/lib/document/consumer';
import type { Protocol } from '@/lib/document/fields';
import { describeLimitEffect } from '@/lib/explain/delivery-limit-text';
import type { VersionProfile } from '@/lib/semantics/version-profile';

/** A button of a by-hand consumer. */
interface SettleAction {
  label: string;
  title: string;
  step: { do: 'ack' } | { do: 'reject' | 'nack'; requeue?: true; modified?: true };
}

export function settleActions(
  protocol: Protocol,
  profile: VersionProfile,
  readsStream: boolean,
): SettleAction[] {
  const actions = actionsOnQueue(protocol, profile);
  return readsStream
    ? actions.map((action) => ({ ...action, title: 'A stream keeps the message, however it is settled.' }))
    : actions;
}

function actionsOnQueue(protocol: Protocol, profile: VersionProfile): SettleAction[] {
  const done = 'the work is done, and the broker forgets the message.';
  const dead = 'the message is dead-lettered, or else dropped.';
  const back = (method?: SettleMethod): string =>
    `the message goes back to its queue. ${describeLimitEffect({ method, protocol }, profile)}`;
  if (protocol === '1.0')
    return [
      { label: 'Accept', title: `Accepted: ${done}`, step: { do: 'ack' } },
      { label: 'Release', title: `Released: ${back()}`, step: { do: 'reject', requeue: true } },
      { label: 'Reject', title: `Rejected: ${dead}`, step: { do: 'reject' } },
      {
        label: 'Modify',
        title: `Modified, as a failed delivery: ${back('modified')}`,
        step: { do: 'reject', requeue: true, modified: true },
      },
    ];
  return [
    { label: 'Ack', title: `basic.ack: ${done}`, step: { do: 'ack' } },
    { label: 'Reject', title: `basic.reject without requeue: ${dead}`, step: { do: 'reject' } },
    {
      label: 'Requeue',
      title: `basic.reject with requeue: ${back()}`,
      step: { do: 'reject', requeue: true },
    },
    { label: 'Nack', title: `basic.nack with requeue: ${back('nack')}`, step: { do: 'nack', requeue: true } },
  ];
}
