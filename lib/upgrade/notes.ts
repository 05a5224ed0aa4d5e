import type { DocumentAnalysis } from '@/lib/checks/analysis/document-analysis';
import { duration } from '@/lib/events/units';
import { DEFAULT_CONSUMER_TIMEOUT_MS } from '@/lib/semantics/settings/redelivery';

const MIB = 2 ** 20;

const priorityWords = {
  none: 'ignore priorities',
  'two-levels': 'serve priorities of 5 and up twice as often as the rest',
  strict: 'serve the highest priority first, and count no priority as 4',
};

/** The differences that depend on what applications do, which a drawing does not show. */
export function findNotes(before: DocumentAnalysis, after: DocumentAnalysis): string[] {
  const [old, profile] = [before.profile, after.profile];
  const countOf = (analysis: DocumentAnalysis, type: string): number =>
    analysis.document.queues.filter((queue) => analysis.settings(queue).type === type).length;
  const hasQuorum = countOf(after, 'quorum') > 0;
  const gainsQuorum = countOf(after, 'classic') < countOf(before, 'classic');
  const timeout = duration(DEFAULT_CONSUMER_TIMEOUT_MS);
  const hasOtherTypes = countOf(after, 'classic') + countOf(after, 'stream') > 0;
  return [
    profile.maxMessageBytes < old.maxMessageBytes &&
      `By default, a message may have at most ${profile.maxMessageBytes / MIB} MiB instead of ${old.maxMessageBytes / MIB} MiB.`,
    old.trustsPublishedHistory &&
      !profile.trustsPublishedHistory &&
      'An application that republishes a message with its "x-death" header can no longer count attempts with it.',
    old.allowsTransientQueues &&
      !profile.allowsTransientQueues &&
      'A queue that an application declares for itself must be durable or exclusive too.',
    old.allowsGlobalQos &&
      !profile.allowsGlobalQos &&
      'A prefetch for a whole channel (global QoS) is denied by default.',
    old.consumerTimeoutBy === 'channel' &&
      profile.consumerTimeoutBy === 'queue' &&
      `After the default timeout of ${timeout}, a quorum queue cancels a consumer instead of closing its channel.` +
        (hasOtherTypes ? ' Classic queues and streams have no timeout at all.' : ''),
    old.consumerTimeoutBy === 'queue' &&
      profile.consumerTimeoutBy === 'channel' &&
      `Every type of queue closes the channel of a consumer that leaves a message unacked for ${timeout}.`,
    hasQuorum &&
      (old.quorumPriorities !== profile.quorumPriorities ||
        (gainsQuorum && profile.quorumPriorities !== 'none')) &&
      `If applications send priorities: quorum queues will ${priorityWords[profile.quorumPriorities]}.`,
    gainsQuorum &&
      "RabbitMQ cannot change a queue's type. Each queue has to be emptied, deleted and declared again, and applications must declare the new type.",
    gainsQuorum &&
      'A quorum queue writes every message to disk, even a transient one. It reads a prefetch of 0 as 2,000, and refuses consumers with global QoS.',
  ].filter((note) => note !== false);
}
