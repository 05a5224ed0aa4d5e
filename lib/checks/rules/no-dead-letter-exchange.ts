import { connect } from '@/lib/document/edits/connect';
import { addNode } from '@/lib/document/edits/nodes';
import { findNode, refOf, refTo } from '@/lib/document/identity';
import { queueSchema, type Document, type Queue } from '@/lib/document/schema';
import { policyFor } from '@/lib/semantics/settings/effective-settings';
import type { PolicyScope } from '@/lib/semantics/settings/policy-scope';
import { deathReasonsIn } from '../analysis/death-reasons';
import { subjectLabel } from '../fixes';
import type { Fix } from '../problem';
import type { CheckRule } from './check-rule';

/** Picks a name that no policy matches. Otherwise a policy could make the dead letters die there too. */
export function addDeadLetterQueue(
  queue: Queue,
  { policies, operatorPolicies, profile }: PolicyScope,
): Fix | undefined {
  const { vhost } = queue;
  const name = [`${queue.name}.dead`, `dead.${queue.name}`, 'dead-letters'].find(
    (candidate) =>
      !policyFor(queueSchema.parse({ name: candidate, vhost }), [...policies, ...operatorPolicies], profile),
  );
  if (name === undefined) return undefined;
  const to = refTo('queue', vhost, name);
  const apply = (document: Document): Document =>
    connect(findNode(document, to) ? document : addNode(document, to), {
      kind: 'dead-letter',
      from: refOf('queue', queue),
      to,
    });
  return { label: `Dead-letter to a queue "${name}"`, apply };
}

export const noDeadLetterExchange: CheckRule = {
  name: 'no-dead-letter-exchange',
  severity: 'warning',
  *find(analysis) {
    for (const queue of analysis.document.queues) {
      const {
        type,
        deadLetter,
        deliveryLimit = analysis.profile.defaultDeliveryLimit,
      } = analysis.settings(queue);
      const phrases = {
        expired: 'expire',
        maxlen: 'overflow',
        delivery_limit: `pass the delivery limit of ${deliveryLimit}`,
        rejected: 'are rejected',
      };
      const causes =
        deadLetter || type === 'stream'
          ? []
          : [...deathReasonsIn(analysis, queue)]
              // A negative limit has a warning of its own.
              .filter((reason) => reason !== 'delivery_limit' || (deliveryLimit ?? 0) >= 0)
              .map((reason) => phrases[reason]);
      if (causes.length === 0) continue;
      const subject = refOf('queue', queue);
      yield {
        subject,
        message: `${subjectLabel(subject)} has no dead-letter exchange. Messages that ${causes.join(' or ')} there will be dropped for good.`,
        fix: addDeadLetterQueue(queue, analysis.topology(queue.vhost)),
      };
    }
  },
};
