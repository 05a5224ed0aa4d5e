import { refOf } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';
import { validateQueue } from '@/lib/semantics/validation/queue';
import { violationFinding } from '../fixes';
import type { CheckRule } from './check-rule';

export const queueRefused: CheckRule = {
  name: 'queue-refused',
  severity: 'error',
  *find(analysis) {
    for (const queue of analysis.document.queues) {
      const first = analysis.topology(queue.vhost).queues.get(queue.name);
      const apply = (document: Document): Document => ({
        ...document,
        queues: document.queues.filter((other) => other !== queue),
      });
      for (const violation of validateQueue(queue, analysis.profile, first === queue ? undefined : first)) {
        yield violationFinding(
          refOf('queue', queue),
          violation,
          first === queue ? undefined : { label: 'Remove the second declaration', apply },
        );
      }
    }
  },
};
