import { refOf } from '@/lib/document/identity';
import type { Queue } from '@/lib/document/schema';
import { deadLetterRoutesOf, describeHeldDeadLetters } from '../analysis/dead-letter-routes';
import { deathReasonsIn } from '../analysis/death-reasons';
import { subjectLabel } from '../fixes';
import type { CheckRule } from './check-rule';

export const deadLetterCycle: CheckRule = {
  name: 'dead-letter-cycle',
  severity: 'warning',
  *find(analysis) {
    const next = new Map<Queue, Queue[]>();
    for (const queue of analysis.document.queues) {
      if (
        !analysis.settings(queue).deadLetter ||
        [...deathReasonsIn(analysis, queue)].every((reason) => reason === 'rejected')
      )
        continue;
      const names = new Set(
        deadLetterRoutesOf(analysis, queue).flatMap(({ reason, queues }) =>
          reason === 'rejected' ? [] : queues,
        ),
      );
      next.set(
        queue,
        [...names].flatMap((name) => analysis.topology(queue.vhost).queues.get(name) ?? []),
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
        // The last queue of the cycle is the one whose dead letters are turned away.
        const consequence = analysis.settings(queue).deadLetter?.atLeastOnce
          ? `A message that goes round it without being rejected cannot leave "${queue.name}". ${describeHeldDeadLetters(analysis.settings(queue))}`
          : 'A message that goes round it without being rejected is silently dropped as it comes back.';
        yield {
          subject,
          message: `${subjectLabel(subject)} is in a dead-letter cycle that needs no rejection: ${cycle}. ${consequence}`,
        };
        break;
      }
    }
  },
};
