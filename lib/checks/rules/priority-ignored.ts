import { refOf } from '@/lib/document/identity';
import type { Queue } from '@/lib/document/schema';
import {
  effectivePriority,
  MAX_STRICT_PRIORITY,
  type QueueSettings,
} from '@/lib/semantics/settings/effective-settings';
import type { DocumentAnalysis } from '../analysis/document-analysis';
import { setEntriesFix, subjectLabel } from '../fixes';
import { joinList } from '../problem';
import type { CheckRule } from './check-rule';

/** The priorities that are published to a queue, and how many levels the queue makes of them. */
function prioritiesIn(analysis: DocumentAnalysis, queue: Queue): { sent: number[]; levels: number } {
  const all = analysis.publishesInto(queue).map(({ properties }) => properties);
  const sent = [...new Set(all.map(({ priority = 0 }) => priority))].sort((a, b) => a - b);
  return { sent, levels: new Set(all.map((one) => effectivePriority(analysis.settings(queue), one))).size };
}

function explain({ type, quorumPriorities, maxPriority }: QueueSettings, series: string): string {
  if (type === 'stream') return 'a stream has no priorities';
  if (quorumPriorities === 'none') return `a quorum queue has no priorities on RabbitMQ ${series}`;
  if (quorumPriorities === 'two-levels')
    return `on RabbitMQ ${series} a quorum queue only tells 5 and up from 4 and down`;
  if (quorumPriorities === 'strict')
    return `a quorum queue counts no priority as 4, and any above ${MAX_STRICT_PRIORITY} as ${MAX_STRICT_PRIORITY}`;
  return maxPriority === undefined
    ? 'it has no "x-max-priority"'
    : `it counts any above ${maxPriority} as ${maxPriority}`;
}

export const priorityIgnored: CheckRule = {
  name: 'priority-ignored',
  severity: 'warning',
  *find(analysis) {
    const priorities = new Map(
      analysis.document.queues.map((queue) => [queue, prioritiesIn(analysis, queue)]),
    );
    for (const [queue, { sent, levels }] of priorities) {
      if (sent.length < 2 || levels > 1) continue;
      // The priorities may be meant for another queue that gets the same messages.
      const isUsedElsewhere = analysis
        .publishesInto(queue)
        .some((publish) =>
          analysis.queuesReachedBy(publish).some((other) => (priorities.get(other)?.levels ?? 0) > 1),
        );
      if (isUsedElsewhere) continue;
      const [subject, settings, highest] = [refOf('queue', queue), analysis.settings(queue), sent.at(-1)];
      yield {
        subject,
        message: `${subjectLabel(subject)} gets messages with the priorities ${joinList(sent.map(String), 5)}, but ${explain(settings, analysis.profile.series)}. They will be delivered in their order of arrival.`,
        fix:
          settings.type === 'classic'
            ? setEntriesFix(`Set "x-max-priority" to ${highest}`, subject, { 'x-max-priority': highest })
            : undefined,
      };
    }
  },
};
