import { ConnectionLost } from '@/lib/broker/broker-unavailable';
import { Refusal } from '@/lib/broker/refusal';
import type { QueueInspection } from '@/lib/broker/virtual-host';
import { findNode, idOf, refOf, refTo, type Ref } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';
import { deepEqual } from '@/lib/document/table';
import { CodedError } from '@/lib/errors/coded-error';
import { hasExternalReader } from '@/lib/events/external';
import type { RunState } from '@/lib/events/run-state';
import { withQueueTypes } from '@/lib/semantics/settings/queue-type';
import { profileOf } from '@/lib/semantics/version-profile';
import type { RunContext } from '../run-context';
import type { ClientRegistry } from './client-registry';
import type { Declarations } from './declarations';

/** A queue that an edit would delete, with the messages that would be lost. */
export interface MessageLoss {
  queue: string;
  vhost: string;
  /** The number of messages that Warren can count. */
  messages: number;
  /** An external application reads the queue, and may hold more messages unacked. */
  uncounted?: true;
  /**
   * `changed`: its settings change. `removed`: it is renamed or removed. `auto-delete`: it loses its last
   * consumer. `moved`: its vhost moves to another broker. `version`: the built-in broker changes to another version of RabbitMQ.
   */
  cause: 'changed' | 'removed' | 'auto-delete' | 'moved' | 'version';
}

function describeLoss({ queue, messages, uncounted }: MessageLoss): string {
  const unknown = messages > 0 ? `at least ${messages}` : 'an unknown number';
  return `${uncounted ? unknown : messages} in queue "${queue}"`;
}

/** An edit was not applied, because it would delete queues that hold, or may hold, messages. */
export class WouldLoseMessages extends CodedError {
  constructor(
    readonly losses: MessageLoss[],
    /** The document that the run still has. */
    readonly applied: Document,
  ) {
    super(
      'would-lose-messages',
      `This edit would discard messages: ${losses.map(describeLoss).join(', ')}.`,
      { losses, applied },
    );
  }
}

/** The parts of a run that determine what an edit would delete. */
interface RunParts {
  context: RunContext;
  clients: ClientRegistry;
  declarations: Declarations;
  state: RunState;
  applied: Document;
}

type QueueDeletion = [queue: Ref<'queue'>, cause: MessageLoss['cause']];

/** Whether an edit makes the built-in broker model another version, which empties its queues. */
export function changesVersion({ broker }: RunContext, applied: Document, document: Document): boolean {
  return broker.followVersion !== undefined && profileOf(applied) !== profileOf(document);
}

function findQueueDeletions(
  { context, clients, declarations, state, applied }: RunParts,
  document: Document,
): QueueDeletion[] {
  const deletions = new Map<string, QueueDeletion>();
  const add = (queue: Ref<'queue'>, cause: MessageLoss['cause']): unknown =>
    deletions.set(idOf(queue), [queue, cause]);
  for (const { queue } of clients.queuesLosingLastConsumer(document)) add(queue, 'auto-delete');
  for (const queue of declarations.queuesDeletedBy(document)) {
    const wanted = findNode(withQueueTypes(document), queue);
    // If they are equal, the deletion is from an earlier edit, and is waiting for the broker to come back.
    if (!deepEqual(wanted, findNode(withQueueTypes(applied), queue)))
      add(queue, wanted ? 'changed' : 'removed');
  }
  const moved = context.broker.remote?.vhostsMovedBy(document) ?? [];
  for (const queue of [...applied.queues, ...state.outside.flatMap(([, { queues }]) => queues)])
    if (moved.includes(queue.vhost)) add(refOf('queue', queue), 'moved');
  if (changesVersion(context, applied, document))
    for (const queue of applied.queues) add(refOf('queue', queue), 'version');
  return [...deletions.values()];
}

/** Undefined if the broker cannot be asked, or cannot know more than the log does. */
async function inspectQueue(
  { broker }: RunContext,
  { vhost, name }: Ref,
): Promise<QueueInspection | undefined> {
  if (broker.remote?.isDown(vhost)) return undefined;
  try {
    return await (await broker.vhost(vhost)).inspectQueue?.(name);
  } catch (error) {
    if (error instanceof Refusal || error instanceof ConnectionLost) return undefined;
    throw error;
  }
}

/** A quorum queue still counts a cancelled consumer while that consumer has unacked messages. */
function countCancelledConsumers({ state, applied }: RunParts, queue: Ref<'queue'>): number {
  if (findNode(withQueueTypes(applied), queue)?.arguments['x-queue-type'] !== 'quorum') return 0;
  const holders = [...(state.queue(queue.vhost, queue.name)?.held.values() ?? [])].filter(
    ({ consumer = '' }) => !state.nodes.get(idOf(refTo('consumer', queue.vhost, consumer)))?.active,
  );
  return new Set(holders.map(({ consumer, instance }) => `${instance} ${consumer}`)).size;
}

/**
 * Throws WouldLoseMessages if applying the document would delete a queue that holds, or may hold, messages.
 */
export async function requireNoMessageLoss(run: RunParts, document: Document): Promise<void> {
  const losses: MessageLoss[] = [];
  for (const [ref, cause] of findQueueDeletions(run, document)) {
    const { vhost, name } = ref;
    const inspected = await inspectQueue(run.context, ref);
    const logged = run.state.queue(vhost, name);
    const messages =
      Math.max(logged?.depth ?? 0, inspected?.ready ?? 0) +
      (logged ? logged.held.size + logged.delayed.size + logged.deadLetters.size : 0);
    const uncounted =
      (inspected?.otherConsumers ?? 0) > countCancelledConsumers(run, ref) ||
      hasExternalReader(run.state.outside, vhost, name);
    if (messages > 0 || uncounted)
      losses.push({ queue: name, vhost, messages, ...(uncounted && { uncounted }), cause });
  }
  if (losses.length > 0) throw new WouldLoseMessages(losses, run.applied);
}
