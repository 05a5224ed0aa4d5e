import { isAutoAck, queuesOf } from '@/lib/document/consumer';
import { findNode, idOf, refOf, refTo } from '@/lib/document/identity';
import { requestSchema } from '@/lib/document/producer';
import { DIRECT_REPLY_TO } from '@/lib/semantics/routing/direct-reply';
import { subjectLabel, updateFix } from '../fixes';
import type { CheckRule } from './check-rule';

/** Direct reply-to works only if one channel both consumes the replies and publishes the requests. */
export const directReplyMisused: CheckRule = {
  name: 'direct-reply-misused',
  severity: 'warning',
  *find(analysis) {
    const { document, traffic } = analysis;
    const reported = new Set<string>();
    for (const { subject, sender, properties, isExpected, protocol } of traffic.publishes) {
      if (properties.reply_to !== DIRECT_REPLY_TO || isExpected || protocol || reported.has(idOf(subject)))
        continue;
      const ref = refTo('producer', subject.vhost, subject.name);
      const producer = subject.kind === 'producer' ? findNode(document, ref) : undefined;
      if (producer?.request) continue;
      reported.add(idOf(subject));
      yield {
        subject,
        message: `${sender} asks for direct replies, but does not consume them on the same channel. RabbitMQ will refuse its messages and close the channel.`,
        fix: producer && updateFix('Wait for replies', ref, { request: requestSchema.parse({}) }),
      };
    }
    for (const consumer of document.consumers) {
      if (!queuesOf(consumer).includes(DIRECT_REPLY_TO)) continue;
      const subject = refOf('consumer', consumer);
      const consequence = isAutoAck(consumer)
        ? 'A direct reply goes only to the channel that sent the request, so it will get nothing.'
        : 'That needs auto-ack, so it will be refused.';
      yield {
        subject,
        message: `${subjectLabel(subject)} reads "${DIRECT_REPLY_TO}". ${consequence} Let the producer wait for replies instead.`,
      };
    }
  },
};
