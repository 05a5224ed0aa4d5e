import { limits } from '@/lib/document/limits';
import type { Message } from '@/lib/document/message';
import type { Policy, Queue } from '@/lib/document/schema';
import { routingKeys } from '@/lib/routing/match';
import { queueSettings } from '@/lib/routing/settings';
import type { Topology } from '@/lib/routing/topology';
import { Refusal } from '@/lib/run/broker';

/** Whether a queue hands its dead letters, with no consumer's help, to every queue that their keys name. */
function passesOn(queue: Queue, policies: readonly Policy[]): boolean {
  const { deadLetter, messageTtlMs, maxLength, maxBytes } = queueSettings(queue, policies);
  const isMortal = (messageTtlMs ?? maxLength ?? maxBytes) !== undefined;
  return isMortal && deadLetter?.exchange === '' && deadLetter.routingKey === undefined;
}

function check(queues: Queue[], policies: readonly Policy[]): void {
  const most = limits.ccLoopQueues;
  const names = new Set(queues.filter((queue) => passesOn(queue, policies)).map(({ name }) => name));
  if (names.size <= most) return;
  const message =
    `A run on RabbitMQ cannot have both a message with more than ${most} keys (by CC or BCC) and more than ${most} queues ` +
    `that dead-letter to the default exchange under those keys, as "${[...names][0]}" does. Together they can make ` +
    'a loop that fills the broker. Give the queues a dead-letter routing key, or use the built-in broker.';
  throw new Refusal(406, message, 'warren');
}

/**
 * Keeps a run from starting a loop through the default exchange, where each `CC` key names a queue. No shadow shows
 * such a loop and it has no binding to remove, so it could be neither noticed nor cut.
 */
export class CcLoops {
  /** For all of the run's vhosts, since a shovel may take the message to another. */
  private hasManyKeys = false;
  private readonly topologies: Topology[] = [];

  add(topology: Topology): void {
    this.topologies.push(topology);
  }

  beforePublish({ routingKey, headers }: Message): void {
    if (this.hasManyKeys || routingKeys(routingKey, headers).length <= limits.ccLoopQueues) return;
    for (const { queues, policies } of this.topologies) check([...queues.values()], policies);
    this.hasManyKeys = true;
  }

  beforeQueue({ queues, policies }: Topology, queue: Queue): void {
    if (this.hasManyKeys && passesOn(queue, policies)) check([queue, ...queues.values()], policies);
  }

  /** With no policy given, the named one is about to be deleted, which may let another apply. */
  beforePolicy({ queues, policies }: Topology, name: string, policy?: Policy): void {
    if (!this.hasManyKeys) return;
    check(
      [...queues.values()],
      [...policies.filter((other) => other.name !== name), ...(policy ? [policy] : [])],
    );
  }
}
