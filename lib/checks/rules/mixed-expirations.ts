import { refOf } from '@/lib/document/identity';
import { effectiveTtlMs } from '@/lib/semantics/settings/effective-settings';
import { subjectLabel } from '../fixes';
import type { CheckRule } from './check-rule';

export const mixedExpirations: CheckRule = {
  name: 'mixed-expirations',
  severity: 'warning',
  *find(analysis) {
    for (const [queue, arrivals] of analysis.traffic.arrivals) {
      const ttls = [
        ...new Set(
          arrivals.map(({ properties }) => effectiveTtlMs(analysis.settings(queue), properties) ?? Infinity),
        ),
      ].sort((a, b) => a - b);
      const [shortest, longest] = [ttls[0], ttls.at(-1)];
      if (shortest === longest || analysis.settings(queue).type === 'stream') continue;
      const subject = refOf('queue', queue);
      const slow = longest === Infinity ? 'never expires' : `has ${longest} ms`;
      const consequence = `A message with ${shortest} ms will wait past its time behind one that ${slow}. Use a queue for each expiration.`;
      yield {
        subject,
        message: `${subjectLabel(subject)} gets messages with different expirations, and only its head can expire. ${consequence}`,
      };
    }
  },
};
