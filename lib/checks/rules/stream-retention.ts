import { refOf } from '@/lib/document/identity';
import { sourcesOf } from '../analysis/setting-sources';
import { setEntriesFix, subjectLabel } from '../fixes';
import type { CheckRule } from './check-rule';

const DEFAULT_SEGMENT_BYTES = 500_000_000;

/** The suggested segment size leaves room for this many segments within the limit. */
const SUGGESTED_SEGMENTS = 5;

const bytes = (count: number): string => `${count.toLocaleString('en')} bytes`;

export const streamRetention: CheckRule = {
  name: 'stream-retention',
  severity: 'warning',
  *find(analysis) {
    for (const queue of analysis.document.queues) {
      const { type, maxBytes } = analysis.settings(queue);
      if (type !== 'stream') continue;
      const subject = refOf('queue', queue);
      if (maxBytes === undefined) {
        if (sourcesOf(analysis, queue, 'max-age').length > 0) continue;
        yield {
          subject,
          message: `${subjectLabel(subject)} is a stream with no "x-max-age" or "x-max-length-bytes". Consuming removes nothing from a stream, so it will grow until the disk is full.`,
          fix: setEntriesFix('Keep 7 days', subject, { 'x-max-age': '7D' }),
        };
        continue;
      }
      const source = sourcesOf(analysis, queue, 'stream-max-segment-size-bytes').at(-1);
      const segmentBytes = typeof source?.value === 'number' ? source.value : DEFAULT_SEGMENT_BYTES;
      if (maxBytes >= segmentBytes) continue;
      yield {
        subject,
        message: `${subjectLabel(subject)} is limited to ${bytes(maxBytes)}, but a stream deletes only whole segments, and its segments hold ${bytes(segmentBytes)}. It will grow to at least that size.`,
        fix: setEntriesFix('Use smaller segments', source?.subject ?? subject, {
          [source?.name ?? 'x-stream-max-segment-size-bytes']: Math.floor(maxBytes / SUGGESTED_SEGMENTS),
        }),
      };
    }
  },
};
