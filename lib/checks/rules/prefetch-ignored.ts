import { isAutoAck } from '@/lib/document/consumer';
import { refOf } from '@/lib/document/identity';
import { subjectLabel, updateFix } from '../fixes';
import type { CheckRule } from './check-rule';

export const prefetchIgnored: CheckRule = {
  name: 'prefetch-ignored',
  severity: 'warning',
  *find(analysis) {
    for (const consumer of analysis.document.consumers) {
      const { prefetch, protocol, poll_ms, mode } = consumer;
      if (prefetch === 0 || protocol === '1.0' || poll_ms !== undefined || !isAutoAck(consumer)) continue;
      const subject = refOf('consumer', consumer);
      yield {
        subject,
        message: `${subjectLabel(subject)} has a prefetch of ${prefetch}, but uses auto-ack. Prefetch limits only unacked messages, so RabbitMQ will send it everything at once.`,
        fix:
          mode === 'worker'
            ? updateFix('Make it ack', subject, { auto_ack: false })
            : updateFix('Remove the prefetch', subject, { prefetch: 0 }),
      };
    }
  },
};
