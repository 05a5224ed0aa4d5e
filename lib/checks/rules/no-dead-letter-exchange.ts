import { connect } from '../../document/connect';
import { addNode } from '../../document/edits';
import { find, refOf, refTo } from '../../document/identity';
import { queueSchema, type Document, type Queue } from '../../document/schema';
import { DEFAULT_DELIVERY_LIMIT, policyFor } from '../../routing/settings';
import { deathsIn } from '../deaths';
import { nameOf } from '../fixes';
import type { Fix, Rule } from '../problem';

/** Picks a name that no policy matches. Otherwise a policy could make the dead letters die there too. */
function addDeadLetterQueue(queue: Queue, { policies }: Document): Fix | undefined {
  const { vhost } = queue;
  const name = [`${queue.name}.dead`, `dead.${queue.name}`, 'dead-letters'].find(
    (one) => !policyFor(queueSchema.parse({ name: one, vhost }), policies),
  );
  if (name === undefined) return undefined;
  const to = refTo('queue', vhost, name);
  const apply = (document: Document): Document =>
    connect(find(document, to) ? document : addNode(document, to), {
      kind: 'dead-letter',
      from: refOf('queue', queue),
      to,
    });
  return { label: `Dead-letter to a queue "${name}"`, apply };
}

export const noDeadLetterExchange: Rule = {
  name: 'no-dead-letter-exchange',
  severity: 'warning',
  *find(survey) {
    for (const queue of survey.document.queues) {
      const { type, deadLetter, deliveryLimit = DEFAULT_DELIVERY_LIMIT } = survey.settings(queue);
      const words = {
        expired: 'expire',
        maxlen: 'overflow',
        delivery_limit: `pass the delivery limit of ${deliveryLimit}`,
        rejected: 'are rejected',
      };
      const ends =
        deadLetter || type === 'stream' ? [] : [...deathsIn(survey, queue)].map((reason) => words[reason]);
      if (ends.length === 0) continue;
      const subject = refOf('queue', queue);
      yield {
        subject,
        message: `${nameOf(subject)} has no dead-letter exchange. Messages that ${ends.join(' or ')} there will be dropped for good.`,
        fix: addDeadLetterQueue(queue, survey.document),
      };
    }
  },
};
