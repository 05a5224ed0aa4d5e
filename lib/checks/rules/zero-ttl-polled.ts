import { refOf } from '@/lib/document/identity';
import { effectiveTtlMs } from '@/lib/semantics/settings/effective-settings';
import { subjectLabel, updateFix } from '../fixes';
import type { CheckRule } from './check-rule';

export const zeroTtlPolled: CheckRule = {
  name: 'zero-ttl-polled',
  severity: 'warning',
  *find(analysis) {
    for (const [consumer, queue] of analysis.subscriptions) {
      if (consumer.poll_ms === undefined) continue;
      const arrivals = [{ properties: {} }, ...(analysis.traffic.arrivals.get(queue) ?? [])];
      if (arrivals.every(({ properties }) => effectiveTtlMs(analysis.settings(queue), properties) !== 0))
        continue;
      const subject = refOf('consumer', consumer);
      yield {
        subject,
        message: `${subjectLabel(subject)} polls "${queue.name}", whose messages have a TTL of 0. Such a message expires unless a subscriber takes it at once, so polling will find nothing.`,
        fix: updateFix('Make it subscribe', subject, { poll_ms: undefined }),
      };
    }
  },
};
