import type { CheckRule } from './check-rule';
import { findConsumerViolations } from './consumer-refused';

/** This is only a warning, because the topology can be declared and a script may want to show the refusal. */
export const startRefused: CheckRule = {
  name: 'start-refused',
  severity: 'warning',
  *find(analysis) {
    for (const { subject, message, fix } of findConsumerViolations(analysis, false)) {
      yield { subject, fix, message: `${message} When it starts, it will be refused and get no messages.` };
    }
  },
};
