import { idOf } from '@/lib/document/identity';
import { duration } from '@/lib/events/units';
import type { CheckRule } from './check-rule';

export const expirationIgnored: CheckRule = {
  name: 'expiration-ignored',
  severity: 'warning',
  *find(analysis) {
    const reported = new Set<string>();
    for (const publish of analysis.traffic.publishes) {
      const { subject, sender, properties } = publish;
      if (subject.kind !== 'producer' || properties.expiration === undefined || reported.has(idOf(subject)))
        continue;
      const expirationMs = Number(properties.expiration);
      const queues = analysis.queuesReachedBy(publish);
      const [first] = queues;
      const applies = queues.some((queue) => {
        const { type, messageTtlMs = Infinity } = analysis.settings(queue);
        return type !== 'stream' && expirationMs <= messageTtlMs;
      });
      if (!first || applies) continue;
      reported.add(idOf(subject));
      const { messageTtlMs } = analysis.settings(first);
      const consequence =
        messageTtlMs === undefined
          ? `"${first.name}" is a stream, where messages will not expire. Use "x-max-age" instead.`
          : `"${first.name}" has a TTL of ${duration(messageTtlMs)}. The lower one applies, so its messages will expire early.`;
      yield {
        subject,
        message: `${sender} sets an expiration of ${duration(expirationMs)}, but ${consequence}`,
      };
    }
  },
};
