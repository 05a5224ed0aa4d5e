import { updateNode } from '@/lib/document/edits/nodes';
import { refOf } from '@/lib/document/identity';
import type { Consumer, Queue } from '@/lib/document/schema';
import { setEntryFix, subjectLabel, updateFix } from '../fixes';
import type { Fix } from '../problem';
import type { CheckRule } from './check-rule';

export function singleActiveFix(consumer: Consumer, queue: Queue): Fix {
  const { apply } = setEntryFix(refOf('queue', queue), 'x-single-active-consumer', true);
  return {
    label: 'Use a single active consumer',
    apply: (document) => apply(updateNode(document, refOf('consumer', consumer), { exclusive: false })),
  };
}

export const exclusiveIgnored: CheckRule = {
  name: 'exclusive-ignored',
  severity: 'warning',
  *find(analysis) {
    for (const [consumer, queue] of analysis.subscriptions) {
      const { type, singleActive } = analysis.settings(queue);
      if (!consumer.exclusive || consumer.poll_ms !== undefined || type === 'classic' || singleActive)
        continue;
      const subject = refOf('consumer', consumer);
      yield {
        subject,
        message: `${subjectLabel(subject)} is exclusive, which the ${type === 'stream' ? type : `${type} queue`} "${queue.name}" ignores. Other consumers will be able to subscribe, and will get messages too.`,
        fix:
          type === 'quorum'
            ? singleActiveFix(consumer, queue)
            : updateFix('Turn exclusive off', subject, { exclusive: false }),
      };
    }
  },
};
