import { settlementOf } from '@/lib/document/consumer';
import { refOf } from '@/lib/document/identity';
import { rejects, settlingRules } from '../analysis/worker-rules';
import { subjectLabel } from '../fixes';
import type { CheckRule } from './check-rule';

export const streamReject: CheckRule = {
  name: 'stream-reject',
  severity: 'warning',
  *find(analysis) {
    for (const [consumer, queue] of analysis.subscriptions) {
      if (analysis.settings(queue).type !== 'stream') continue;
      const rules = settlingRules(consumer);
      const index = rules.findIndex((rule) => rejects(rule) || settlementOf(rule)?.outcome === 'requeue');
      if (index < 0) continue;
      const subject = refOf('consumer', consumer);
      yield {
        subject,
        message: `${subjectLabel(subject)} rejects or requeues in its rule ${index + 1}, but "${queue.name}" is a stream. A stream neither redelivers nor dead-letters, so the message will simply be skipped. Forward the message to a queue instead.`,
      };
    }
  },
};
