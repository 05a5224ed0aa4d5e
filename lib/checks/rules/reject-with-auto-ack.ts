import { settlementOf } from '@/lib/document/consumer';
import { refOf } from '@/lib/document/identity';
import { reachableRules } from '../analysis/worker-rules';
import { limitPrefetchFix, subjectLabel } from '../fixes';
import type { CheckRule } from './check-rule';

export const rejectWithAutoAck: CheckRule = {
  name: 'reject-with-auto-ack',
  severity: 'warning',
  *find(analysis) {
    for (const consumer of analysis.document.consumers.filter(({ auto_ack }) => auto_ack)) {
      const index = reachableRules(consumer).findIndex(
        (rule) => (settlementOf(rule)?.outcome ?? 'ack') !== 'ack',
      );
      if (index < 0) continue;
      const subject = refOf('consumer', consumer);
      yield {
        subject,
        message: `${subjectLabel(subject)} uses auto-ack, so its rule ${index + 1} has nothing left to ${consumer.rules[index]?.outcome}. A message that fits the rule will be lost: it is neither redelivered nor dead-lettered.`,
        fix: limitPrefetchFix(consumer),
      };
    }
  },
};
