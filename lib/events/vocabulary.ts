import type { Subject } from '@/lib/document/identity';
import type { DeathReason } from '@/lib/document/message';
import type { Binding } from '@/lib/document/schema';
import type { EventOf, RunEvent } from './event-types';
import type { Tally } from './run-state';

// Short names for objects and for kinds of events. Whole sentences are in describe-event.ts, which the page
// loads only when there is a run.

export const exchangeName = (name: string): string => (name === '' ? 'default exchange' : name);
export const keyText = (key: string): string => (key === '' ? 'an empty key' : `key ${key}`);

export function bindingText({ source, destination, routing_key, arguments: table }: Binding): string {
  const headers = Object.keys(table).length > 0 && JSON.stringify(table);
  const match = [(routing_key !== '' || !headers) && keyText(routing_key), headers].filter(Boolean);
  return `${exchangeName(source)} → ${destination}, ${match.join(', ')}`;
}

export function describeSubject(subject: Subject): string {
  return subject.kind === 'binding'
    ? `binding ${bindingText(subject.binding)}`
    : `${subject.kind.replace('-', ' ')} "${subject.name}"`;
}

export const deletionCauseText: Record<EventOf<'deleted'>['cause'], string> = {
  edit: 'by an edit',
  'auto-delete': 'by the broker: it is auto-delete, and nothing uses it any more',
  expired: 'by the broker: it went unused for longer than its expiry',
  outside: 'by something outside this run',
  'owner-gone': 'by the broker: it is exclusive, and its connection has ended',
  restart: 'by the restart: it is not durable',
  'node-down': 'for now: it is a classic queue, and its node is down',
};

export function describeDeletionCause({ cause, newVersion }: EventOf<'deleted'>): string {
  return newVersion ? `by the change to RabbitMQ ${newVersion}` : deletionCauseText[cause];
}

/** The queue's counter for each reason of death. It is also the verb of the `died` event. */
export const deathTallies = {
  rejected: 'rejected',
  expired: 'expired',
  maxlen: 'overflowed',
  delivery_limit: 'over delivery limit',
} as const satisfies Record<DeathReason, Tally>;

const failureTypes = new Set<RunEvent['type']>([
  'refused',
  'nacked',
  'unroutable',
  'returned',
  'turned-away',
  'died',
  'dead-letter-held',
  'dropped',
  'unconfirmed',
  'unsent',
  'gave-up',
  'timed-out',
  'lost',
  'crashed',
  'disconnected',
  'broker-down',
  'broker-blocked',
]);

export function isFailureEvent({ type }: RunEvent): boolean {
  return failureTypes.has(type);
}

/** Every verb that the list of events uses, starting with the verbs about messages. */
export const verbs = [
  'published',
  'confirmed',
  'nacked',
  'unroutable',
  'returned',
  'delayed',
  'delay over',
  'queued',
  'delivered',
  'working',
  'acked',
  'requeued',
  'ready again',
  'accepted',
  'released',
  'modified',
  'let go',
  'shovelled',
  ...Object.values(deathTallies),
  'dead-lettered',
  'held',
  'sent on',
  'dropped',
  'done',
  'duplicate',
  'waiting',
  'buffered',
  'lost',
  'unpacked',
  'packing',
  'polled',
  'batch',
  'committing',
  'committed',
  'rolled back',
  'unconfirmed',
  'unsent',
  'backing off',
  'gave up',
  'replied',
  'timed out',
  'timed',
  'disconnected',
  'reconnected',
  'restarted',
  'broker down',
  'broker back',
  'blocked',
  'unblocked',
  'broker changed',
  'purged',
  'drained',
  'gone',
  'counted',
  'outside',
  'declared',
  'deleted',
  'bound',
  'unbound',
  'refused',
  'renamed',
  'new version',
  'started',
  'stopped',
  'paused',
  'crashed',
  'ended',
] as const;

/** The list of events hides the verbs `applied` and `connection`, so those two are not in `verbs`. */
export type EventVerb = (typeof verbs)[number] | 'applied' | 'connection';
