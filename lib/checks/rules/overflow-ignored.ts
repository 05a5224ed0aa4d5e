import { refOf } from '@/lib/document/identity';
import { fromPolicy, sourcesOf } from '../analysis/setting-sources';
import { setEntriesFix, subjectLabel } from '../fixes';
import type { CheckRule } from './check-rule';

export const overflowIgnored: CheckRule = {
  name: 'overflow-ignored',
  severity: 'warning',
  *find(analysis) {
    for (const queue of analysis.document.queues) {
      if (analysis.settings(queue).type !== 'quorum') continue;
      // On a quorum queue, a policy's overflow overrides the argument.
      const source = sourcesOf(analysis, queue, 'overflow').at(-1);
      if (source?.value !== 'reject-publish-dlx') continue;
      const subject = refOf('queue', queue);
      yield {
        subject,
        message: `${subjectLabel(subject)} has the overflow "reject-publish-dlx"${fromPolicy(source)}, which a quorum queue treats as "drop-head". When it is full, it will confirm each new message and push out the oldest one.`,
        fix: setEntriesFix('Use "reject-publish"', source.subject, { [source.name]: 'reject-publish' }),
      };
    }
  },
};
