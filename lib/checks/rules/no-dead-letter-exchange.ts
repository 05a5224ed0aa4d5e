import { connect } from '../../document/connect';
import { addNode } from '../../document/edits';
import { find, refOf, refTo } from '../../document/identity';
import type { Document, Queue } from '../../document/schema';
import { nameOf } from '../fixes';
import type { Fix, Rule } from '../problem';

function addDeadLetterQueue(queue: Queue): Fix {
  const to = refTo('queue', queue.vhost, `${queue.name}.dead`);
  const apply = (document: Document): Document =>
    connect(find(document, to) ? document : addNode(document, to), {
      kind: 'dead-letter',
      from: refOf('queue', queue),
      to,
    });
  return { label: `Dead-letter to a queue "${to.name}"`, apply };
}

export const noDeadLetterExchange: Rule = {
  name: 'no-dead-letter-exchange',
  severity: 'warning',
  *find(survey) {
    for (const queue of survey.document.queues) {
      const {
        type,
        deadLetter,
        messageTtlMs,
        maxLength,
        maxBytes,
        overflow,
        deliveryLimit = -1,
      } = survey.settings(queue);
      if (deadLetter || type === 'stream') continue;
      const expiring = survey.traffic.arrivals
        .get(queue)
        ?.some(({ properties }) => properties.expiration !== undefined);
      const ends = [
        (messageTtlMs !== undefined || expiring) && 'expire',
        // With reject-publish nothing is lost unannounced: the publisher gets a nack.
        (maxLength ?? maxBytes) !== undefined && overflow !== 'reject-publish' && 'overflow',
        deliveryLimit >= 0 && 'pass the delivery limit',
      ].filter(Boolean);
      if (ends.length === 0) continue;
      const subject = refOf('queue', queue);
      yield {
        subject,
        message: `${nameOf(subject)} has no dead-letter exchange. Messages that ${ends.join(' or ')} there will be dropped for good.`,
        fix: addDeadLetterQueue(queue),
      };
    }
  },
};
