import type { Rule } from '../problem';
import { refusalsOfConsumers } from './consumer-refused';

/** This is only a warning, because the topology can be declared and a script may want to show the refusal. */
export const startRefused: Rule = {
  name: 'start-refused',
  severity: 'warning',
  *find(survey) {
    for (const { subject, message, fix } of refusalsOfConsumers(survey, false)) {
      yield { subject, fix, message: `${message} When it starts, it will be refused and get no messages.` };
    }
  },
};
