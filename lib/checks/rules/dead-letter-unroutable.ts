import { refOf } from '@/lib/document/identity';
import { deadLetterRoutesOf, describeHeldDeadLetters } from '../analysis/dead-letter-routes';
import { subjectLabel, setEntryFix } from '../fixes';
import { quoteList } from '../problem';
import type { CheckRule } from './check-rule';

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
      yield {
        subject,
        message: `${subjectLabel(subject)} dead-letters to ${exchange}, which leads to no queue${which}${when}. ${consequence}${reminder}`,
        fix:
          suggestion === undefined
            ? undefined
            : {
                ...setEntryFix(subject, 'x-dead-letter-routing-key', suggestion),
                label: `Dead-letter with the key "${suggestion}"`,
              },
      };
    }
  },
};
