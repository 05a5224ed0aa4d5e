import { ruleTargetsOf } from '@/lib/document/consumer';
import { refOf } from '@/lib/document/identity';
import type { Queue } from '@/lib/document/schema';
import { reachableRules } from '../analysis/worker-rules';
import { subjectLabel } from '../fixes';
import type { CheckRule } from './check-rule';

export const retryNeverReturns: CheckRule = {
  name: 'retry-never-returns',
  severity: 'warning',
  *find(analysis) {
    const waitQueues = new Map<Queue, string>();
    for (const worker of analysis.document.consumers) {
      for (const { role, routingKey = '' } of reachableRules(worker).flatMap(ruleTargetsOf)) {
        const queue = analysis.topology(worker.vhost).queues.get(routingKey);
        if (queue && role === 'retry') waitQueues.set(queue, worker.name);
      }
    }
    for (const [queue, worker] of waitQueues) {
      if (analysis.settings(queue).messageTtlMs !== undefined || analysis.isRead(queue)) continue;
      const subject = refOf('queue', queue);
      yield {
        subject,
        message: `${subjectLabel(subject)} holds the retries of "${worker}", but has no message TTL. They will wait there for ever. Give it a TTL, and a dead-letter exchange that leads back.`,
      };
    }
  },
};
