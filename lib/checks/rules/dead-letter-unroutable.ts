import { refOf } from '../../document/identity';
import { fatesOf } from '../dead-letters';
import { nameOf, setEntry } from '../fixes';
import { quoted, type Rule } from '../problem';

export const deadLetterUnroutable: Rule = {
  name: 'dead-letter-unroutable',
  severity: 'warning',
  *find(survey) {
    for (const queue of survey.document.queues) {
      const target = survey.settings(queue).deadLetter;
      const lost = fatesOf(survey, queue).filter((fate) => fate.queues.length === 0);
      if (!target || lost.length === 0) continue;
      const subject = refOf('queue', queue);
      const topology = survey.topology(queue.vhost);
      const keys = new Set(lost.flatMap(({ key }) => key ?? []));
      const exchange = target.exchange === '' ? 'the default exchange' : `"${target.exchange}"`;
      const which = keys.size === 0 ? '' : ` for the ${keys.size > 1 ? 'keys' : 'key'} ${quoted(keys)}`;
      const reasons = new Set(lost.flatMap(({ reason }) => reason ?? []));
      const when = reasons.size === 0 ? '' : ` when the reason for the death is ${quoted(reasons)}`;
      const reminder =
        target.routingKey === undefined && keys.size > 0
          ? ' A dead letter keeps its own key unless the queue gives it one.'
          : '';
      // If a direct exchange has only one binding, its key must be the intended one.
      const [only, another] = topology.bindingsFrom(target.exchange);
      const meant =
        only && !another && !target.byPolicy && topology.exchanges.get(target.exchange)?.type === 'direct'
          ? only.routing_key
          : undefined;
      yield {
        subject,
        message: `${nameOf(subject)} dead-letters to ${exchange}, which leads to no queue${which}${when}. Those dead letters will be silently dropped.${reminder}`,
        fix:
          meant === undefined
            ? undefined
            : {
                ...setEntry(subject, 'x-dead-letter-routing-key', meant),
                label: `Dead-letter with the key "${meant}"`,
              },
      };
    }
  },
};
