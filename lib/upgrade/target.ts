import { versionOf, withVersion } from '@/lib/document/edits/version';
import { rabbitMqVersions, type RabbitMqVersion } from '@/lib/document/fields';
import type { Document, Queue } from '@/lib/document/schema';
import { queueType, withQueueType } from '@/lib/semantics/settings/queue-type';

/** What a drawing would be moved to. */
export interface UpgradeTarget {
  /** The default is the drawing's own version. It may be an older one. */
  rabbitmq?: RabbitMqVersion;
  classicToQuorum?: boolean;
}

export function isDowngrade(from: RabbitMqVersion, to: RabbitMqVersion): boolean {
  return rabbitMqVersions.indexOf(to) < rabbitMqVersions.indexOf(from);
}

/** Why a queue has to stay classic, if it does. A queue that is merely transient can be made durable. */
export function temporaryTraitOf({ anonymous, exclusive, auto_delete }: Queue): string | undefined {
  return anonymous
    ? 'named by the broker'
    : exclusive
      ? 'exclusive'
      : auto_delete
        ? 'auto-delete'
        : undefined;
}

export function isClassic(queue: Queue, { vhosts }: Document): boolean {
  return queueType(withQueueType(queue, vhosts)) === 'classic';
}

/** The drawing as it would be on the target, with nothing fixed. */
export function moveToTarget(document: Document, { rabbitmq, classicToQuorum }: UpgradeTarget): Document {
  const toQuorum = (queue: Queue): Queue =>
    isClassic(queue, document) && temporaryTraitOf(queue) === undefined
      ? { ...queue, arguments: { ...queue.arguments, 'x-queue-type': 'quorum' } }
      : queue;
  const moved = withVersion(document, rabbitmq ?? document.rabbitmq);
  return classicToQuorum ? { ...moved, queues: moved.queues.map(toQuorum) } : moved;
}

/** Says what a target changes, as in `RabbitMQ 4.0 to 4.3, with classic queues as quorum queues`. */
export function describeTarget(document: Document, { rabbitmq, classicToQuorum }: UpgradeTarget): string {
  const from = versionOf(document);
  const versions = `RabbitMQ ${from}${rabbitmq && rabbitmq !== from ? ` to ${rabbitmq}` : ''}`;
  return classicToQuorum ? `${versions}, with classic queues as quorum queues` : versions;
}
