import { refOf } from '@/lib/document/identity';
import { getEntry } from '@/lib/document/table';
import { setEntriesFix, subjectLabel } from '../fixes';
import type { CheckRule } from './check-rule';

export const streamMissesMessages: CheckRule = {
  name: 'stream-misses-messages',
  severity: 'warning',
  *find(analysis) {
    for (const [consumer, queue] of analysis.subscriptions) {
      const arrivals =
        analysis.settings(queue).type === 'stream' ? analysis.traffic.arrivals.get(queue) : undefined;
      if (!arrivals) continue;
      const subject = refOf('consumer', consumer);
      const [offset, filter, unfiltered] = [
        'x-stream-offset',
        'x-stream-filter',
        'x-stream-match-unfiltered',
      ].map((name) => getEntry(consumer.arguments, name));
      if (!consumer.autostart && offset === undefined) {
        yield {
          subject,
          message: `${subjectLabel(subject)} starts later, and has no "x-stream-offset". It will miss everything that is already in the stream "${queue.name}". Give it "first", or "next" if that is intended.`,
          fix: setEntriesFix('Start at the first message', subject, { 'x-stream-offset': 'first' }),
        };
      }
      if (
        filter !== undefined &&
        unfiltered !== true &&
        arrivals.every(({ headers }) => !Object.hasOwn(headers, 'x-stream-filter-value'))
      ) {
        yield {
          subject,
          message: `${subjectLabel(subject)} has "x-stream-filter", but no message for the stream "${queue.name}" has the header "x-stream-filter-value". It will get none of them.`,
          fix: setEntriesFix('Also take unfiltered messages', subject, { 'x-stream-match-unfiltered': true }),
        };
      }
    }
  },
};
