import { refOf } from '@/lib/document/identity';
import { effectivePriority, effectiveTtlMs } from '@/lib/semantics/settings/effective-settings';
import { subjectLabel } from '../fixes';
import type { CheckRule } from './check-rule';

export const mixedExpirations: CheckRule = {
  name: 'mixed-expirations',
  severity: 'warning',
  *find(analysis) {
    for (const [queue, arrivals] of analysis.traffic.arrivals) {
      const settings = analysis.settings(queue);
      if (settings.type === 'stream') continue;
      // With strict priorities, each level has a head of its own.
      const levels = new Map<number, number[]>();
      for (const { properties } of arrivals) {
        const level = settings.quorumPriorities === 'strict' ? effectivePriority(settings, properties) : 0;
        levels.set(level, [
          ...new Set(levels.get(level)).add(effectiveTtlMs(settings, properties) ?? Infinity),
        ]);
      }
      const ttls = [...levels.values()].find(({ length }) => length > 1)?.sort((a, b) => a - b);
      if (!ttls) continue;
      const [shortest, longest] = [ttls[0], ttls.at(-1)];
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
