import { refOf } from '../../document/identity';
import { expiryOf } from '../../routing/settings';
import { nameOf } from '../fixes';
import type { Rule } from '../problem';

export const mixedExpirations: Rule = {
  name: 'mixed-expirations',
  severity: 'warning',
  *find(survey) {
    for (const [queue, arrivals] of survey.traffic.arrivals) {
      const ttls = [
        ...new Set(
          arrivals.map(({ properties }) => expiryOf(survey.settings(queue), properties) ?? Infinity),
        ),
      ].sort((a, b) => a - b);
      const [shortest, longest] = [ttls[0], ttls.at(-1)];
      if (shortest === longest || survey.settings(queue).type === 'stream') continue;
      const subject = refOf('queue', queue);
      const slow = longest === Infinity ? 'never expires' : `has ${longest} ms`;
      const fate = `A message with ${shortest} ms will wait past its time behind one that ${slow}. Use a queue for each expiration.`;
      yield {
        subject,
        message: `${nameOf(subject)} gets messages with different expirations, and only its head can expire. ${fate}`,
      };
    }
  },
};
