import { idOf, refTo } from '@/lib/document/identity';
import { getEntry } from '@/lib/document/table';
import { DELAYED_MESSAGE_TYPE } from '@/lib/semantics/routing/plugin-exchanges';
import { route } from '@/lib/semantics/routing/route';
import { updateFix } from '../fixes';
import type { CheckRule } from './check-rule';

/** What it says of `mandatory` comes from the delayed-message plugin's documentation. */
export const delayMisused: CheckRule = {
  name: 'delay-misused',
  severity: 'warning',
  *find(analysis) {
    const reported = new Set<string>();
    for (const { subject, vhost, sender, exchange, routingKey, headers, mandatory, violation } of analysis
      .traffic.publishes) {
      // A worker only passes the header on.
      if (getEntry(headers, 'x-delay') === undefined || subject.kind === 'consumer' || violation) continue;
      if (reported.has(idOf(subject))) continue;
      const topology = analysis.topology(vhost);
      const isDelayed = (hop: { exchange: string }): boolean =>
        topology.exchanges.get(hop.exchange)?.type === DELAYED_MESSAGE_TYPE;
      const { queues, longestPath } = route(topology, exchange, [routingKey], headers, true);
      if (isDelayed({ exchange }) && mandatory) {
        reported.add(idOf(subject));
        yield {
          subject,
          message: `${sender} sends mandatory messages with a delay to "${exchange}". The exchange routes them only later, so they will be returned as unroutable, and then arrive all the same.`,
          fix:
            subject.kind === 'producer'
              ? updateFix('Turn mandatory off', refTo('producer', subject.vhost, subject.name), {
                  mandatory: false,
                })
              : undefined,
        };
      } else if (![longestPath, ...queues.values()].flat().some(isDelayed)) {
        reported.add(idOf(subject));
        yield {
          subject,
          message: `${sender} sets "x-delay", which only an exchange of the type "${DELAYED_MESSAGE_TYPE}" reads. Its messages pass through none, so they will arrive at once.`,
        };
      }
    }
  },
};
