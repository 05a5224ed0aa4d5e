import { findNode, refOf } from '@/lib/document/identity';
import type { Document, Queue } from '@/lib/document/schema';
import { deepEqual } from '@/lib/document/table';
import { withQueueType } from '@/lib/semantics/settings/queue-type';
import { validateQueue } from '@/lib/semantics/validation/queue';
import { violationFinding } from '../fixes';
import { queueViolationFix } from '../version-fixes';
import type { CheckRule } from './check-rule';

export const queueRefused: CheckRule = {
  name: 'queue-refused',
  severity: 'error',
  *find(analysis) {
    for (const queue of analysis.document.queues) {
      const first = analysis.topology(queue.vhost).queues.get(queue.name);
      // The analysis may hold a copy of the queue, with its vhost's default type.
      const apply = (document: Document): Document => {
        const kept = findNode(document, refOf('queue', queue));
        const isRepeat = (other: Queue): boolean =>
          other !== kept && deepEqual(withQueueType(other, document.vhosts), queue);
        return { ...document, queues: document.queues.filter((other) => !isRepeat(other)) };
      };
      for (const violation of validateQueue(queue, analysis.profile, first === queue ? undefined : first)) {
        yield violationFinding(
          refOf('queue', queue),
          violation,
          first === queue
            ? queueViolationFix(queue, violation)
            : { label: 'Remove the second declaration', apply },
        );
      }
    }
  },
};
