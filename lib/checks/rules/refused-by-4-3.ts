import { updateNode } from '@/lib/document/edits/nodes';
import { refOf } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';
import { splitWords } from '@/lib/semantics/routing/match';
import { queueType } from '@/lib/semantics/settings/queue-type';
import { subjectLabel } from '../fixes';
import type { CheckRule } from './check-rule';

const MAX_HASH_WILDCARDS = 2;

/** Based on RabbitMQ's release notes. It has not been tested against a version after 4.0.5. */
export const refusedBy43: CheckRule = {
  name: 'refused-by-4.3',
  severity: 'warning',
  *find(analysis) {
    for (const queue of analysis.document.queues) {
      if (queue.durable || queue.exclusive || queueType(queue) !== 'classic') continue;
      const subject = refOf('queue', queue);
      const change = queue.anonymous ? { exclusive: true } : { durable: true };
      yield {
        subject,
        message: `${subjectLabel(subject)} is neither durable nor exclusive. RabbitMQ 4.3 refuses that and closes the connection, so the queue will get no messages there.`,
        fix: {
          label: `Make it ${Object.keys(change).join()}`,
          apply: (document: Document) => updateNode(document, subject, change),
        },
      };
    }
    for (const binding of analysis.document.bindings) {
      const isTopic = analysis.topology(binding.vhost).exchanges.get(binding.source)?.type === 'topic';
      if (
        !isTopic ||
        splitWords(binding.routing_key).filter((word) => word === '#').length <= MAX_HASH_WILDCARDS
      )
        continue;
      const subject = { kind: 'binding', binding } as const;
      yield {
        subject,
        message: `${subjectLabel(subject)} has more than two "#" words. RabbitMQ 4.3.5 refuses that, so no message will take this way there.`,
      };
    }
  },
};
