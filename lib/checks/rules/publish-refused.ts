import { refTo } from '../../document/identity';
import { declare } from '../fixes';
import type { Rule } from '../problem';

/** This is only a warning, because the topology can be declared and the refusal is instructive to watch. */
export const publishRefused: Rule = {
  name: 'publish-refused',
  severity: 'warning',
  *find({ traffic }) {
    for (const { subject, vhost, sender, exchange, objection, lacks, foreseen } of traffic.sendings) {
      if (!objection || foreseen) continue;
      yield {
        subject,
        message: `${sender} will have its messages refused, and they will reach no queue. ${objection.explanation}`,
        fix: objection.code === 404 ? declare(lacks ?? refTo('exchange', vhost, exchange)) : undefined,
      };
    }
  },
};
