import { refOf } from '@/lib/document/identity';
import { splitWords } from '@/lib/semantics/routing/match';
import { queueType } from '@/lib/semantics/settings/queue-type';
import { validateQueue } from '@/lib/semantics/validation/queue';
import { profileOf } from '@/lib/semantics/version-profile';
import { policiesOf } from '../analysis/policies';
import { subjectLabel } from '../fixes';
import { fewerHashWordsFix, leaderLocatorFix, queueViolationFix } from '../version-fixes';
import type { CheckRule } from './check-rule';

const later = profileOf({ rabbitmq: '4.3' });

/**
 * Finds what 4.3 refuses and what the drawing's own version lets one avoid. In a drawing for 4.3 these are errors.
 * lib/upgrade lists all the differences between two versions.
 */
export const refusedBy43: CheckRule = {
  name: 'refused-by-4.3',
  severity: 'warning',
  *find(analysis) {
    const { document, profile } = analysis;
    const canReplaceLocator = profile.allowsMasterLocator && profile.classicHasLeaderLocator;
    for (const queue of document.queues.filter((candidate) => queueType(candidate) === 'classic')) {
      const subject = refOf('queue', queue);
      for (const violation of validateQueue(queue, later)) {
        const kind = violation.reason?.kind;
        const cause =
          (kind === 'transient-queue' &&
            profile.allowsTransientQueues &&
            'is neither durable nor exclusive') ||
          (kind === 'master-locator' && canReplaceLocator && 'has "x-queue-master-locator"');
        if (!cause) continue;
        yield {
          subject,
          message: `${subjectLabel(subject)} ${cause}. RabbitMQ 4.3 refuses that and closes the connection, so the queue will get no messages there.`,
          fix: queueViolationFix(queue, violation),
        };
      }
    }
    for (const { policy, subject } of canReplaceLocator ? policiesOf(document) : []) {
      if (!Object.hasOwn(policy.definition, 'queue-master-locator')) continue;
      yield {
        subject,
        message: `${subjectLabel(subject)} has "queue-master-locator". RabbitMQ 4.3 refuses that, so none of its settings will apply there.`,
        fix: leaderLocatorFix(subject, policy.definition, ''),
      };
    }
    for (const binding of document.bindings) {
      if (analysis.topology(binding.vhost).exchanges.get(binding.source)?.type !== 'topic') continue;
      const count = splitWords(binding.routing_key).filter((word) => word === '#').length;
      if (count <= later.maxHashWords || count > profile.maxHashWords) continue;
      const subject = { kind: 'binding', binding } as const;
      yield {
        subject,
        message: `${subjectLabel(subject)} has more than two "#" words. RabbitMQ ${later.version} refuses that, so no message will take this way there.`,
        fix: fewerHashWordsFix(binding, later),
      };
    }
  },
};
