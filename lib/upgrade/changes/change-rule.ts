import type { DocumentAnalysis } from '@/lib/checks/analysis/document-analysis';
import { returnsOf } from '@/lib/checks/analysis/worker-rules';
import type { Finding } from '@/lib/checks/problem';
import { isAutoAck } from '@/lib/document/consumer';
import { stepClientOf } from '@/lib/document/identity';
import type { Consumer, Queue } from '@/lib/document/schema';
import type { QueueSettings } from '@/lib/semantics/settings/effective-settings';
import type { Return } from '@/lib/semantics/settings/redelivery';
import type { VersionProfile } from '@/lib/semantics/version-profile';

/** A queue on one side of an upgrade. */
export interface QueueSide {
  analysis: DocumentAnalysis;
  profile: VersionProfile;
  queue: Queue;
  settings: QueueSettings;
}

/** Something that would silently behave differently. `advice` says what to do, with or without a `fix`. */
export interface Change extends Pick<Finding, 'fix'> {
  /** The default is the queue. */
  subject?: Finding['subject'];
  /** The message, without the subject's name at its start. */
  text: string;
  advice: string;
}

/** Compares one queue, with its consumers, before and after an upgrade. */
export interface ChangeRule {
  /** The public name, which `warren check` prints and docs/upgrade.md lists. */
  name: string;
  find(before: QueueSide, after: QueueSide): Iterable<Change>;
}

const BY_HAND = [undefined, 'nack'] as const;

/** How a consumer can give messages back. By hand, and with no script to say otherwise, it can do anything. */
export function possibleReturns({ document: { script } }: DocumentAnalysis, consumer: Consumer): Return[] {
  if (consumer.mode !== 'by-hand' || script.some((step) => stepClientOf(step)?.name === consumer.name))
    return returnsOf(script, consumer);
  return BY_HAND.map((method) => ({ cause: 'reject', requeue: true, method, protocol: consumer.protocol }));
}

/**
 * Whether a queue probably has consumers that the drawing does not show, as in a definitions file. Those could do
 * anything. A queue has none if the drawing only makes messages wait in it, or parks them there.
 */
export function hasUnknownConsumers({ analysis, queue, settings }: QueueSide): boolean {
  if (analysis.consumersOf(queue).length > 0) return false;
  if (analysis.document.consumers.length === 0 || !analysis.traffic.arrivals.has(queue)) return true;
  const isWaitQueue = settings.messageTtlMs !== undefined && settings.deadLetter !== undefined;
  return !isWaitQueue && analysis.publishesInto(queue).some(({ subject }) => subject.kind !== 'consumer');
}

/** How a queue's consumers can give messages back. */
export function returnsIn(side: QueueSide): Return[] {
  if (hasUnknownConsumers(side)) return BY_HAND.map((method) => ({ cause: 'reject', requeue: true, method }));
  return side.analysis
    .consumersOf(side.queue)
    .flatMap((consumer) => possibleReturns(side.analysis, consumer));
}

/** Whether a queue can have unacked messages. */
export function canHoldUnacked(side: QueueSide): boolean {
  return hasUnknownConsumers(side) || !side.analysis.consumersOf(side.queue).every(isAutoAck);
}

export const becomesQuorum = (before: QueueSide, after: QueueSide): boolean =>
  before.settings.type === 'classic' && after.settings.type === 'quorum';
