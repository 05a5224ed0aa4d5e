import { refTo } from '@/lib/document/identity';
import { declareFix } from '../fixes';
import type { CheckRule } from './check-rule';

/** This is only a warning, because the topology can be declared and the refusal is instructive to watch. */
export const publishRefused: CheckRule = {
  name: 'publish-refused',
  severity: 'warning',
  *find({ traffic }) {
    for (const {
      subject,
      vhost,
      sender,
      exchange,
      violation,
      missingQueue,
      isExpected,
    } of traffic.publishes) {
      if (!violation || isExpected) continue;
      yield {
        subject,
        message: `${sender} will have its messages refused, and they will reach no queue. ${violation.explanation}`,
        fix:
          violation.code === 404 ? declareFix(missingQueue ?? refTo('exchange', vhost, exchange)) : undefined,
      };
    }
  },
};
