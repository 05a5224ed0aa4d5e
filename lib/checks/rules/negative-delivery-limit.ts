import { refOf } from '@/lib/document/identity';
import type { Queue } from '@/lib/document/schema';
import { deliveryLimitOf } from '@/lib/semantics/settings/redelivery';
import type { DocumentAnalysis } from '../analysis/document-analysis';
import { sourcesOf } from '../analysis/setting-sources';
import { setEntryFix, subjectLabel } from '../fixes';
import type { Fix } from '../problem';
import type { CheckRule } from './check-rule';

export function removeNegativeLimitFix(analysis: DocumentAnalysis, queue: Queue): Fix {
  const fixes = sourcesOf(analysis, queue, 'delivery-limit')
    .filter(({ value }) => typeof value === 'number' && value < 0)
    .map(({ subject, name }) => setEntryFix(subject, name, undefined));
  return {
    label: 'Remove the limit',
    apply: (document) => fixes.reduce((fixed, fix) => fix.apply(fixed), document),
  };
}

export const negativeDeliveryLimit: CheckRule = {
  name: 'negative-delivery-limit',
  severity: 'warning',
  *find(analysis) {
    const { document, profile } = analysis;
    for (const queue of document.queues) {
      const settings = analysis.settings(queue);
      const limit = deliveryLimitOf(settings, profile) ?? 0;
      if (limit >= 0) continue;
      const subject = refOf('queue', queue);
      const fate = settings.deadLetter ? 'dead-lettered' : 'dropped for good';
      yield {
        subject,
        message: `${subjectLabel(subject)} has a delivery limit of ${limit}, which does not mean "no limit" on RabbitMQ ${profile.series}. At its first requeue, a message will be ${fate}.`,
        fix: removeNegativeLimitFix(analysis, queue),
      };
    }
  },
};
