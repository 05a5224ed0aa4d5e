import { queuesOf } from '@/lib/document/consumer';
import { updateNode } from '@/lib/document/edits/nodes';
import { referencesOf } from '@/lib/document/edits/references';
import { restoreNode, withRestoredNodes } from '@/lib/document/edits/restore-node';
import { updateVhost } from '@/lib/document/edits/vhosts';
import { findNode, refOf, refTo, isSameForRun, sameRef, type Ref } from '@/lib/document/identity';
import type { Consumer, Document } from '@/lib/document/schema';
import { defaultQueueType } from '@/lib/semantics/settings/queue-type';
import type { MessageLoss } from './message-loss';

/** The settings whose change closes a consumer's subscriptions. */
const SUBSCRIPTION_SETTINGS = [
  'queue',
  'more_queues',
  'protocol',
  'mode',
  'auto_ack',
  'instances',
  'poll_ms',
  'prefetch',
  'credit',
  'exclusive',
  'arguments',
] as const satisfies (keyof Consumer)[];

const brokerOf = ({ vhosts }: Document, vhost: string): string | undefined =>
  vhosts.find(({ name }) => name === vhost)?.broker;

/** The nodes that must stay unchanged for the queue to survive. */
function nodesToKeep(applied: Document, { queue, vhost, cause }: MessageLoss): Ref<'queue' | 'consumer'>[] {
  const readers = applied.consumers.filter(
    (node) => cause === 'auto-delete' && node.vhost === vhost && queuesOf(node).includes(queue),
  );
  const refs = [refTo('queue', vhost, queue), ...readers.map((node) => refOf('consumer', node))];
  return refs.filter((ref) => findNode(applied, ref));
}

/** The nodes that the kept settings name, such as a queue's dead-letter exchange. */
function dependenciesOf(applied: Document, kept: Ref[]): Ref[] {
  const isKept = (ref: Ref): boolean => kept.some((node) => sameRef(node, ref));
  return referencesOf({
    ...applied,
    exchanges: [],
    producers: [],
    shovels: [],
    queues: applied.queues.filter((node) => isKept(refOf('queue', node))),
    consumers: applied.consumers.flatMap((node) =>
      isKept(refOf('consumer', node)) ? { ...node, rules: [] } : [],
    ),
  }).filter((ref) => findNode(applied, ref));
}

/**
 * Undoes the edits that would discard messages, and keeps all other edits. `applied` is the run's document,
 * and `history` is the drawing's versions since then, oldest first. After a reload, the earliest versions are
 * missing.
 */
export function keepQueues(applied: Document, history: Document[], losses: MessageLoss[]): Document {
  const versions = history[0] && isSameForRun(history[0], applied) ? history : [applied, ...history];
  const kept = losses.flatMap((loss) => nodesToKeep(applied, loss));
  const needed = [...kept, ...dependenciesOf(applied, kept)];
  // Everything that one edit deleted is restored together, unless that edit is missing from the history.
  const isRestoredToo = (other: Ref, before: Document): boolean =>
    history.includes(before) || needed.some((ref) => sameRef(ref, other));
  const lastVersionWith = (ref: Ref): number => versions.findLastIndex((version) => findNode(version, ref));
  needed.sort((a, b) => lastVersionWith(b) - lastVersionWith(a));

  let result = versions.at(-1) ?? applied;
  // If names were reused, restoring one node can take the name of another. So every node gets a second pass,
  // and is copied from the run's document if it is still missing.
  for (const ref of [...needed, ...needed]) result = restoreNode(result, versions, ref, isRestoredToo);
  result = withRestoredNodes(
    result,
    applied,
    needed.filter((ref) => !findNode(result, ref)),
  );

  for (const ref of kept) {
    const item = findNode(applied, ref);
    const settings =
      item && 'mode' in item
        ? Object.fromEntries(SUBSCRIPTION_SETTINGS.map((key) => [key, item[key]]))
        : item;
    result = updateNode(result, ref, settings ?? {});
  }
  for (const { vhost } of losses) {
    const broker = brokerOf(applied, vhost);
    if (brokerOf(result, vhost) !== broker) result = updateVhost(result, vhost, { broker });
    // Another default queue type would declare the queue again.
    if (defaultQueueType(vhost, result.vhosts) !== defaultQueueType(vhost, applied.vhosts)) {
      const metadata = applied.vhosts.find(({ name }) => name === vhost)?.metadata ?? {};
      result = updateVhost(result, vhost, { metadata });
    }
  }
  if (losses.some(({ cause }) => cause === 'version')) result = { ...result, rabbitmq: applied.rabbitmq };
  return result;
}
