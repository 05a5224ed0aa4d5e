import { hasBinding } from '@/lib/document/edits/bindings';
import { refOf } from '@/lib/document/identity';
import type { Queue } from '@/lib/document/schema';
import type { Topology } from '@/lib/semantics/routing/topology';
import {
  deadLetterRoutesOf,
  describeHeldDeadLetters,
  type DeadLetterRoute,
} from '../analysis/dead-letter-routes';
import { subjectLabel, setEntryFix } from '../fixes';
import { quoteList, type Fix } from '../problem';
import type { CheckRule } from './check-rule';

/** Binds the keys of the lost dead letters, if the exchange leads to one other queue and nowhere else. */
function addBindingsFix(
  topology: Topology,
  queue: Queue,
  exchange: string,
  lost: DeadLetterRoute[],
): Fix | undefined {
  const type = topology.exchanges.get(exchange)?.type;
  const [first, ...others] = topology.bindingsFrom(exchange);
  if ((type !== 'direct' && type !== 'topic') || first?.destination_type !== 'queue') return undefined;
  const { destination } = first;
  const isOnlyDestination = others.every(
    (other) => other.destination === destination && other.destination_type === 'queue',
  );
  // A direct exchange cannot bind a pattern, which stands for many keys.
  const areKeysKnown = lost.every(({ key }) => key !== undefined && (type === 'topic' || !/[*#]/.test(key)));
  if (!isOnlyDestination || !areKeysKnown || destination === queue.name) return undefined;
  const keys = new Set(lost.flatMap(({ key }) => key ?? []));
  const bindings = [...keys].map((routing_key) => ({ ...first, routing_key, arguments: {} }));
  return {
    label: `Bind "${destination}" with ${quoteList(keys)}`,
    apply: (document) => ({
      ...document,
      bindings: [...document.bindings, ...bindings.filter((binding) => !hasBinding(document, binding))],
    }),
  };
}

export const deadLetterUnroutable: CheckRule = {
  name: 'dead-letter-unroutable',
  severity: 'warning',
  *find(analysis) {
    for (const queue of analysis.document.queues) {
      const target = analysis.settings(queue).deadLetter;
      const lost = deadLetterRoutesOf(analysis, queue).filter(
        (consequence) => consequence.queues.length === 0,
      );
      if (!target || lost.length === 0) continue;
      const subject = refOf('queue', queue);
      const topology = analysis.topology(queue.vhost);
      const keys = new Set(lost.flatMap(({ key }) => key ?? []));
      const exchange = target.exchange === '' ? 'the default exchange' : `"${target.exchange}"`;
      const which = keys.size === 0 ? '' : ` for the ${keys.size > 1 ? 'keys' : 'key'} ${quoteList(keys)}`;
      const reasons = new Set(lost.flatMap(({ reason }) => reason ?? []));
      const when = reasons.size === 0 ? '' : ` when the reason for the death is ${quoteList(reasons)}`;
      const reminder =
        target.routingKey === undefined && keys.size > 0
          ? ' A dead letter keeps its own key unless the queue gives it one.'
          : '';
      // If a direct exchange has only one binding, its key must be the intended one.
      const [only, another] = topology.bindingsFrom(target.exchange);
      const suggestion =
        only && !another && !target.byPolicy && topology.exchanges.get(target.exchange)?.type === 'direct'
          ? only.routing_key
          : undefined;
      const consequence = target.atLeastOnce
        ? describeHeldDeadLetters(analysis.settings(queue))
        : 'Those dead letters will be silently dropped.';
      // A change of arguments declares the queue again, which would discard the dead letters that it holds.
      const bindFix = target.atLeastOnce && addBindingsFix(topology, queue, target.exchange, lost);
      yield {
        subject,
        message: `${subjectLabel(subject)} dead-letters to ${exchange}, which leads to no queue${which}${when}. ${consequence}${reminder}`,
        fix:
          bindFix ??
          (suggestion === undefined
            ? undefined
            : {
                ...setEntryFix(subject, 'x-dead-letter-routing-key', suggestion),
                label: `Dead-letter with the key "${suggestion}"`,
              }),
      };
    }
  },
};
