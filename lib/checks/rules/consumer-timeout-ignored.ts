import { refOf, subjectId, type Subject } from '@/lib/document/identity';
import { getEntry } from '@/lib/document/table';
import { sourcesOf } from '../analysis/setting-sources';
import { setEntriesFix, subjectLabel } from '../fixes';
import { quoteList } from '../problem';
import type { CheckRule } from './check-rule';

export const consumerTimeoutIgnored: CheckRule = {
  name: 'consumer-timeout-ignored',
  severity: 'warning',
  *find(analysis) {
    const { document, profile } = analysis;
    if (profile.consumerTimeoutBy === 'channel') {
      for (const consumer of document.consumers) {
        if (getEntry(consumer.arguments, 'x-consumer-timeout') === undefined) continue;
        const subject = refOf('consumer', consumer);
        yield {
          subject,
          message: `${subjectLabel(subject)} has "x-consumer-timeout", which RabbitMQ ${profile.series} reads only on a queue. The queue's timeout will apply instead.`,
          fix: setEntriesFix('Remove "x-consumer-timeout"', subject, { 'x-consumer-timeout': undefined }),
        };
      }
      return;
    }
    const policies = new Map<string, { subject: Subject; missed: string[]; isUsed: boolean }>();
    for (const queue of document.queues) {
      // As an argument, it is an error.
      const { subject } =
        sourcesOf(analysis, queue, 'consumer-timeout').find((source) => source.subject.kind !== 'queue') ??
        {};
      if (!subject) continue;
      const known = policies.get(subjectId(subject)) ?? { subject, missed: [], isUsed: false };
      policies.set(subjectId(subject), known);
      if (analysis.settings(queue).type === 'quorum') known.isUsed = true;
      else known.missed.push(queue.name);
    }
    for (const { subject, missed, isUsed } of policies.values()) {
      if (missed.length === 0) continue;
      yield {
        subject,
        message: `${subjectLabel(subject)} sets "consumer-timeout" for ${quoteList(missed)}, but on RabbitMQ ${profile.series} only quorum queues have a timeout. A stuck consumer will keep its messages for as long as it is connected.`,
        fix: isUsed
          ? undefined
          : setEntriesFix('Remove "consumer-timeout"', subject, { 'consumer-timeout': undefined }),
      };
    }
  },
};
