import { refOf } from '../../document/identity';
import type { Document } from '../../document/schema';
import { refused } from '../fixes';
import { objectionsToQueue } from '../objections/queue';
import type { Rule } from '../problem';

export const queueRefused: Rule = {
  name: 'queue-refused',
  severity: 'error',
  *find(survey) {
    for (const queue of survey.document.queues) {
      const first = survey.topology(queue.vhost).queues.get(queue.name);
      const apply = (document: Document): Document => ({
        ...document,
        queues: document.queues.filter((other) => other !== queue),
      });
      for (const objection of objectionsToQueue(queue, first === queue ? undefined : first)) {
        yield refused(
          refOf('queue', queue),
          objection,
          first === queue ? undefined : { label: 'Remove the second declaration', apply },
        );
      }
    }
  },
};
