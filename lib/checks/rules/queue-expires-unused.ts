import { refOf } from '@/lib/document/identity';
import { duration } from '@/lib/events/units';
import { effectiveTtlMs } from '@/lib/semantics/settings/effective-settings';
import { fromPolicy, sourcesOf } from '../analysis/setting-sources';
import { setEntryFix, subjectLabel } from '../fixes';
import type { CheckRule } from './check-rule';

/** Only a consumer, a basic.get or a new declaration counts as a use of a queue. Publishing does not. */
export const queueExpiresUnused: CheckRule = {
  name: 'queue-expires-unused',
  severity: 'warning',
  *find(analysis) {
    for (const queue of analysis.document.queues) {
      const settings = analysis.settings(queue);
      const { expiresMs, deadLetter } = settings;
      if (expiresMs === undefined) continue;
      const source = sourcesOf(analysis, queue, 'expires').find(({ value }) => value === expiresMs);
      if (!source) continue;
      const ttls = [{ properties: {} }, ...(analysis.traffic.arrivals.get(queue) ?? [])].map(
        ({ properties }) => effectiveTtlMs(settings, properties) ?? 0,
      );
      const ttlMs = ttls.reduce((a, b) => Math.max(a, b));
      const consumers = analysis.consumersOf(queue);
      let consequence: string | undefined;
      if (analysis.isRead(queue)) {
        if (consumers.length > 0 && consumers.every(({ poll_ms = 0 }) => poll_ms > expiresMs))
          consequence =
            'It is polled less often than that, so it will be deleted with its messages between two polls.';
      } else if (deadLetter && ttlMs >= expiresMs)
        consequence = `Its messages wait ${duration(ttlMs)} to be dead-lettered, so with no consumer it will be deleted first, and they will be dropped with it.`;
      else if (analysis.publishesInto(queue).some(({ subject }) => subject.kind !== 'exchange'))
        consequence =
          'Nothing consumes from it, and publishing does not count as a use, so it will be deleted with its messages.';
      if (consequence === undefined) continue;
      const subject = refOf('queue', queue);
      yield {
        subject,
        message: `${subjectLabel(subject)} has an expiry of ${duration(expiresMs)}${fromPolicy(source)}. ${consequence}`,
        // A policy's expiry may be right for its other queues.
        fix: source.subject.kind === 'queue' ? setEntryFix(subject, source.name, undefined) : undefined,
      };
    }
  },
};
