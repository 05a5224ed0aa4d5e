import { refOf } from '@/lib/document/identity';
import { fromPolicy, sourcesOf } from '../analysis/setting-sources';
import { setEntriesFix, subjectLabel } from '../fixes';
import type { CheckRule } from './check-rule';

export const atLeastOnceIgnored: CheckRule = {
  name: 'at-least-once-ignored',
  severity: 'warning',
  *find(analysis) {
    for (const queue of analysis.document.queues) {
      const { type, deadLetter } = analysis.settings(queue);
      if (type !== 'quorum' || deadLetter?.atLeastOnce) continue;
      const [strategy] = sourcesOf(analysis, queue, 'dead-letter-strategy');
      if (strategy?.value !== 'at-least-once') continue;
      const subject = refOf('queue', queue);
      const start = `${subjectLabel(subject)} has the dead-letter strategy "at-least-once"${fromPolicy(strategy)}`;
      if (!deadLetter) {
        yield {
          subject,
          message: `${start}, but no dead-letter exchange. Messages that die there will be dropped.`,
        };
        continue;
      }
      const overflow = sourcesOf(analysis, queue, 'overflow').at(-1) ?? {
        subject: strategy.subject,
        name: strategy.name.replace('dead-letter-strategy', 'overflow'),
      };
      yield {
        subject,
        message: `${start}, which needs the overflow "reject-publish". RabbitMQ will fall back to "at-most-once", and drop the dead letters that no queue takes.`,
        fix: setEntriesFix('Use "reject-publish"', overflow.subject, { [overflow.name]: 'reject-publish' }),
      };
    }
  },
};
