import { refOf } from '@/lib/document/identity';
import { subjectLabel, updateFix } from '../fixes';
import type { CheckRule } from './check-rule';

export const streamInstances: CheckRule = {
  name: 'stream-instances',
  severity: 'warning',
  *find(analysis) {
    for (const [consumer, queue] of analysis.subscriptions) {
      if (consumer.instances === 1 || analysis.settings(queue).type !== 'stream') continue;
      const subject = refOf('consumer', consumer);
      yield {
        subject,
        message: `${subjectLabel(subject)} has ${consumer.instances} instances, but the consumers of a stream do not share its messages. Each instance will get every message of "${queue.name}".`,
        fix: updateFix('Use one instance', subject, { instances: 1 }),
      };
    }
  },
};
