import { refOf } from '@/lib/document/identity';
import type { Queue } from '@/lib/document/schema';
import { getEntry } from '@/lib/document/table';
import type { DocumentAnalysis } from '../analysis/document-analysis';
import { subjectLabel } from '../fixes';
import type { CheckRule } from './check-rule';

/** Whether a queue has a single active consumer, and its consumers have different priorities. */
export function hasRankedStandbys(analysis: DocumentAnalysis, queue: Queue): boolean {
  const priorities = analysis
    .consumersOf(queue)
    .map((consumer) => getEntry(consumer.arguments, 'x-priority') ?? 0);
  return analysis.settings(queue).singleActive && new Set(priorities).size > 1;
}

export const consumerPriorityIgnored: CheckRule = {
  name: 'consumer-priority-ignored',
  severity: 'warning',
  *find(analysis) {
    const { document, profile } = analysis;
    for (const queue of document.queues) {
      const isQuorum = analysis.settings(queue).type === 'quorum';
      if (!hasRankedStandbys(analysis, queue) || (isQuorum && profile.singleActiveByPriority)) continue;
      const subject = refOf('queue', queue);
      yield {
        subject,
        message: `${subjectLabel(subject)} has a single active consumer, and ${isQuorum ? `on RabbitMQ ${profile.series} a quorum queue` : 'a classic queue'} does not choose it by "x-priority". A consumer with a higher priority will wait behind the active one.`,
      };
    }
  },
};
