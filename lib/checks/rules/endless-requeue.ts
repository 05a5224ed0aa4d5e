import { updateNode } from '../../document/edits';
import { refOf } from '../../document/identity';
import type { Document } from '../../document/schema';
import { DEFAULT_DELIVERY_LIMIT } from '../../routing/settings';
import { fatesOf } from '../dead-letters';
import { liveRules } from '../deaths';
import { nameOf } from '../fixes';
import type { Rule } from '../problem';

const ATTEMPTS = 3;

export const endlessRequeue: Rule = {
  name: 'endless-requeue',
  severity: 'warning',
  *find(survey) {
    for (const consumer of survey.document.consumers) {
      const queue =
        consumer.queue === undefined ? undefined : survey.topology(consumer.vhost).queues.get(consumer.queue);
      const comesBack = queue && fatesOf(survey, queue).some((fate) => fate.queues.includes(queue.name));
      const index = liveRules(consumer).findIndex(
        ({ when, outcome }) =>
          when.attempt_at_most === undefined &&
          (outcome === 'requeue' || (outcome === 'reject' && comesBack)),
      );
      const rule = consumer.rules[index];
      if (!queue || !rule || consumer.mode !== 'worker') continue;
      const { type, deliveryLimit = DEFAULT_DELIVERY_LIMIT, messageTtlMs } = survey.settings(queue);
      const subject = refOf('consumer', consumer);
      if (rule.outcome === 'reject') {
        yield {
          subject,
          message: `${nameOf(subject)} rejects with no limit on attempts, and "${queue.name}" dead-letters straight back to itself. A message that fits its rule ${index + 1} will go round for ever.`,
        };
        continue;
      }
      if (type === 'quorum' && deliveryLimit >= 0) continue;

      const rules = consumer.rules.toSpliced(
        index,
        1,
        { ...rule, when: { ...rule.when, attempt_at_most: ATTEMPTS } },
        { ...rule, outcome: 'reject' },
      );
      yield {
        subject,
        message:
          `${nameOf(subject)} requeues with no limit on attempts. A message that fits its rule ${index + 1} will be redelivered ` +
          `${messageTtlMs === undefined ? 'for ever' : 'until it expires'}, and hold up those behind it.`,
        fix: {
          label: `Reject it after ${ATTEMPTS} requeues`,
          apply: (document: Document) => updateNode(document, subject, { rules }),
        },
      };
    }
  },
};
