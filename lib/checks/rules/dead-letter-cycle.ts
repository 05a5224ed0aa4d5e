import { refOf } from '../../document/identity';
import type { Queue } from '../../document/schema';
import { fatesOf } from '../dead-letters';
import { nameOf } from '../fixes';
import type { Rule } from '../problem';
import { deathsIn } from '../deaths';

export const deadLetterCycle: Rule = {
  name: 'dead-letter-cycle',
  severity: 'warning',
  *find(survey) {
    const next = new Map<Queue, Queue[]>();
    for (const queue of survey.document.queues) {
      if (
        !survey.settings(queue).deadLetter ||
        [...deathsIn(survey, queue)].every((reason) => reason === 'rejected')
      )
        continue;
      const names = new Set(
        fatesOf(survey, queue).flatMap(({ reason, queues }) => (reason === 'rejected' ? [] : queues)),
      );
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
