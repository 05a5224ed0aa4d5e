import { refOf } from '@/lib/document/identity';
import { checkWellFormed } from '@/lib/semantics/validation/wire-format';
import { subjectLabel } from '../fixes';
import type { CheckRule } from './check-rule';

/** Covers the names that are never sent over AMQP. `checkShortString` covers the others. */
export const malformedName: CheckRule = {
  name: 'malformed-name',
  severity: 'error',
  *find({ document: { policies, exchanges, queues, producers, consumers } }) {
    const named = [
      ...policies.map((policy) => refOf('policy', policy)),
      ...queues.filter(({ anonymous }) => anonymous).map((queue) => refOf('queue', queue)),
      ...producers.map((producer) => refOf('producer', producer)),
      ...consumers.map((consumer) => refOf('consumer', consumer)),
    ];
    for (const subject of named) {
      const violation = checkWellFormed(subject.name, `${subject.kind}'s name`);
      if (violation) yield { subject, message: `${subjectLabel(subject)}: ${violation.explanation}` };
    }
    // A vhost cannot be a subject, so the problem is reported on one of its objects.
    const objects = [
      ...named,
      ...exchanges.map((exchange) => refOf('exchange', exchange)),
      ...queues.map((queue) => refOf('queue', queue)),
    ];
    for (const [vhost, subject] of new Map(objects.map((object) => [object.vhost, object]))) {
      const violation = checkWellFormed(vhost, "vhost's name");
      if (violation) yield { subject, message: `${subjectLabel(subject)}: ${violation.explanation}` };
    }
  },
};
