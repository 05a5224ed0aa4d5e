import type { Rule } from '../problem';
import { refusalsOfConsumers } from './consumer-refused';

/** Not an error, since the topology can be declared and a script may start the consumer just to see it refused. */
export const startRefused: Rule = {
  name: 'start-refused',
  severity: 'warning',
  *find(survey) {
    for (const { subject, message, fix } of refusalsOfConsumers(survey, false)) {
      yield { subject, fix, message: `${message} When it starts, it will be refused and get no messages.` };
    }
  },
};
