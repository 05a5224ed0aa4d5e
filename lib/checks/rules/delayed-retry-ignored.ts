import { refOf } from '@/lib/document/identity';
import type { Queue } from '@/lib/document/schema';
import { retryDelayMs } from '@/lib/semantics/settings/redelivery';
import type { DocumentAnalysis } from '../analysis/document-analysis';
import { sourcesOf } from '../analysis/setting-sources';
import { nameOfReturn, requeues, returnOf, settlingRules } from '../analysis/worker-rules';
import { setEntriesFix, subjectLabel } from '../fixes';
import type { Fix } from '../problem';
import type { CheckRule } from './check-rule';

const SUGGESTED_DELAY_MS = 1_000;

function findCause(analysis: DocumentAnalysis, queue: Queue): [cause: string, fix?: Fix] | undefined {
  const { profile } = analysis;
  const settings = analysis.settings(queue);
  const [type, min, max] = ['type', 'min', 'max'].map((part) =>
    sourcesOf(analysis, queue, `delayed-retry-${part}`).at(-1),
  );
  const source = type ?? min ?? max;
  if (!source || type?.value === 'disabled') return undefined;
  const [isArgument, isQuorum] = [source.subject.kind === 'queue', settings.type === 'quorum'];
  const set = (label: string, part: string, value: string | number): Fix =>
    setEntriesFix(label, source.subject, { [source.name.replace(/[a-z]+$/, part)]: value });

  // Where RabbitMQ refuses the setting, there is an error instead.
  if (!profile.hasDelayedRetry)
    return isArgument ? [`RabbitMQ ${profile.series} does not have it yet`] : undefined;
  if (!isQuorum) return isArgument ? undefined : ['only a quorum queue has it'];
  if (!settings.delayedRetry) {
    if (type?.value !== 'all' && type?.value !== 'failed' && type?.value !== 'returned')
      return ['its type is not "all", "failed" or "returned"', set('Set the type to "all"', 'type', 'all')];
    return ['it has no minimum delay', set('Set the minimum to 1 s', 'min', SUGGESTED_DELAY_MS)];
  }

  const returns = analysis.consumersOf(queue).flatMap((consumer) =>
    settlingRules(consumer)
      .filter(requeues)
      .map((rule) => returnOf(rule, consumer)),
  );
  const [how] = returns;
  if (!how || returns.some((other) => retryDelayMs(other, 1, settings, profile) !== undefined))
    return undefined;
  return [
    `the type "${settings.delayedRetry.type}" does not cover ${nameOfReturn(how)}, which is how its workers requeue`,
    set('Set the type to "all"', 'type', 'all'),
  ];
}

export const delayedRetryIgnored: CheckRule = {
  name: 'delayed-retry-ignored',
  severity: 'warning',
  *find(analysis) {
    for (const queue of analysis.document.queues) {
      const [cause, fix] = findCause(analysis, queue) ?? [];
      if (cause === undefined) continue;
      const subject = refOf('queue', queue);
      yield {
        subject,
        message: `${subjectLabel(subject)} has settings for delayed retry, but ${cause}. A requeued message will be ready again at once.`,
        fix,
      };
    }
  },
};
