import { refOf } from '../../document/identity';
import { nameOf } from '../fixes';
import { malformed } from '../objections/wire';
import type { Rule } from '../problem';

/** Covers the names that are never sent over AMQP. `checkShortString` covers the others. */
export const malformedName: Rule = {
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
      const objection = malformed(subject.name, `${subject.kind}'s name`);
      if (objection) yield { subject, message: `${nameOf(subject)}: ${objection.explanation}` };
    }
    // A vhost cannot be a subject, so the problem is reported on one of its objects.
    const objects = [
      ...named,
      ...exchanges.map((exchange) => refOf('exchange', exchange)),
      ...queues.map((queue) => refOf('queue', queue)),
    ];
    for (const [vhost, subject] of new Map(objects.map((object) => [object.vhost, object]))) {
      const objection = malformed(vhost, "vhost's name");
      if (objection) yield { subject, message: `${nameOf(subject)}: ${objection.explanation}` };
    }
  },
};
