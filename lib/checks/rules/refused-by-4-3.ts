import { updateNode } from '../../document/edits';
import { refOf } from '../../document/identity';
import type { Document } from '../../document/schema';
import { words } from '../../routing/match';
import { queueType } from '../../routing/settings';
import { nameOf } from '../fixes';
import type { Rule } from '../problem';

const MOST_HASHES = 2;

/** Based on RabbitMQ's release notes. It has not been tested against a version after 4.0.5. */
export const refusedBy43: Rule = {
  name: 'refused-by-4.3',
  severity: 'warning',
  *find(survey) {
    for (const queue of survey.document.queues) {
      if (queue.durable || queue.exclusive || queueType(queue) !== 'classic') continue;
      const subject = refOf('queue', queue);
      const change = queue.anonymous ? { exclusive: true } : { durable: true };
      yield {
        subject,
        message: `${nameOf(subject)} is neither durable nor exclusive. RabbitMQ 4.3 refuses that and closes the connection, so the queue will get no messages there.`,
        fix: {
          label: `Make it ${Object.keys(change).join()}`,
          apply: (document: Document) => updateNode(document, subject, change),
        },
      };
    }
    for (const binding of survey.document.bindings) {
      const isTopic = survey.topology(binding.vhost).exchanges.get(binding.source)?.type === 'topic';
      if (!isTopic || words(binding.routing_key).filter((word) => word === '#').length <= MOST_HASHES)
        continue;
      const subject = { kind: 'binding', binding } as const;
      yield {
        subject,
        message: `${nameOf(subject)} has more than two "#" words. RabbitMQ 4.3.5 refuses that, so no message will take this way there.`,
      };
    }
  },
};
