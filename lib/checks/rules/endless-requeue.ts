import { updateNode } from '../../document/edits';
import { refOf } from '../../document/identity';
import type { Document } from '../../document/schema';
import { DEFAULT_DELIVERY_LIMIT } from '../../routing/settings';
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
      const index = consumer.rules.findIndex(
        ({ when, outcome }) => outcome === 'requeue' && when.attempt_at_most === undefined,
      );
      const rule = consumer.rules[index];
      if (!queue || !rule || consumer.mode !== 'worker') continue;
      const { type, deliveryLimit = DEFAULT_DELIVERY_LIMIT, messageTtlMs } = survey.settings(queue);
      if (type === 'quorum' && deliveryLimit >= 0) continue;
      const subject = refOf('consumer', consumer);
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
