import { refOf } from '../../document/identity';
import type { Queue } from '../../document/schema';
import { fatesOf } from '../dead-letters';
import { nameOf } from '../fixes';
import type { Rule } from '../problem';
import type { Survey } from '../survey';

/** Whether messages can die in a queue with nobody rejecting them. */
function diesUnaided(survey: Survey, queue: Queue): boolean {
  const { messageTtlMs, maxLength, maxBytes, overflow, deliveryLimit = -1 } = survey.settings(queue);
  const overflows = (maxLength ?? maxBytes) !== undefined && overflow !== 'reject-publish';
  const expiring = survey.traffic.arrivals
    .get(queue)
    ?.some(({ properties }) => properties.expiration !== undefined);
  return messageTtlMs !== undefined || overflows || deliveryLimit >= 0 || expiring === true;
}

export const deadLetterCycle: Rule = {
  name: 'dead-letter-cycle',
  severity: 'warning',
  *find(survey) {
    const next = new Map<Queue, Queue[]>();
    for (const queue of survey.document.queues) {
      if (!survey.settings(queue).deadLetter || !diesUnaided(survey, queue)) continue;
      const names = new Set(fatesOf(survey, queue).flatMap((fate) => fate.queues));
      next.set(
        queue,
        [...names].flatMap((name) => survey.topology(queue.vhost).queues.get(name) ?? []),
      );
    }
    const reported = new Set<Queue>();
    for (const start of next.keys()) {
      const paths = new Map([[start, [start]]]);
      for (const [queue, path] of reported.has(start) ? [] : paths) {
        for (const other of next.get(queue) ?? []) if (!paths.has(other)) paths.set(other, [...path, other]);
        if (!next.get(queue)?.includes(start)) continue;
        for (const member of path) reported.add(member);
        const subject = refOf('queue', start);
        const cycle = [...path, start].map(({ name }) => name).join(' → ');
        const fate =
          'A message that goes round it without being rejected is silently dropped as it comes back.';
        yield {
          subject,
          message: `${nameOf(subject)} is in a dead-letter cycle that needs no rejection: ${cycle}. ${fate}`,
        };
        break;
      }
    }
  },
};
