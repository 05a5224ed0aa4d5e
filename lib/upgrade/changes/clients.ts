import type { DocumentAnalysis } from '@/lib/checks/analysis/document-analysis';
import { returnsOf } from '@/lib/checks/analysis/worker-rules';
import { idOf, refOf, type Subject } from '@/lib/document/identity';
import { countsTowardsLimit } from '@/lib/semantics/settings/redelivery';
import type { Change } from './change-rule';

type ClientChange = Change & { subject: Subject; rule: string };

/** The changes that affect a producer or a consumer, whichever queues it uses. */
export function* findClientChanges(
  before: DocumentAnalysis,
  after: DocumentAnalysis,
): Generator<ClientChange> {
  const [old, profile] = [before.profile, after.profile];
  const { producers, consumers } = after.document;

  const losesOldAddresses = old.allowsOldAmqp1Addresses && !profile.allowsOldAmqp1Addresses;
  if (losesOldAddresses || (old.hasNativeAmqp1 && !profile.hasNativeAmqp1)) {
    const speaksAmqp1 = ({ protocol }: { protocol: string }): boolean => protocol === '1.0';
    for (const subject of [
      ...producers.filter(speaksAmqp1).map((producer) => refOf('producer', producer)),
      ...consumers.filter(speaksAmqp1).map((consumer) => refOf('consumer', consumer)),
    ]) {
      const [text, advice] = losesOldAddresses
        ? [
            `speaks AMQP 1.0, and RabbitMQ ${profile.series} denies addresses such as "/exchange/X/KEY" and "/amq/queue/Q" by default.`,
            'Make sure that the application uses "/exchanges/X/KEY" and "/queues/Q".',
          ]
        : [
            `speaks AMQP 1.0, for which RabbitMQ ${profile.series} needs a plugin, with other addresses.`,
            'Enable rabbitmq_amqp1_0, and use "/exchange/X/KEY" and "/amq/queue/Q".',
          ];
      yield { rule: 'amqp1-addresses', subject, text, advice };
    }
  }

  if (old.trustsPublishedHistory !== profile.trustsPublishedHistory) {
    const senders = after.traffic.publishes.filter(
      ({ subject, headers }) => subject.kind !== 'consumer' && Object.hasOwn(headers, 'x-death'),
    );
    for (const subject of new Map(senders.map((sender) => [idOf(sender.subject), sender.subject])).values())
      yield {
        rule: 'published-x-death',
        subject,
        text: `${subject.kind === 'producer' ? 'sends' : 'gets'} messages with an "x-death" header, whose counts RabbitMQ will ${profile.trustsPublishedHistory ? '' : 'no longer '}continue.`,
        advice: 'Count attempts in a header of your own.',
      };
  }

  if (old.nackCountsAsFailure !== profile.nackCountsAsFailure) {
    for (const consumer of consumers) {
      if (!consumer.rules.some(({ when }) => when.header?.name === 'x-delivery-count')) continue;
      if (
        returnsOf(after.document.script, consumer).every(
          (how) => countsTowardsLimit(how, old) === countsTowardsLimit(how, profile),
        )
      )
        continue;
      yield {
        rule: 'delivery-count-header',
        subject: refOf('consumer', consumer),
        text: `has a rule that reads "x-delivery-count", which will ${profile.nackCountsAsFailure ? 'also' : 'no longer'} count its own requeues.`,
        advice: profile.nackCountsAsFailure
          ? 'Check the numbers in its rules.'
          : 'Read "x-acquired-count", which counts every requeue.',
      };
    }
  }
}
