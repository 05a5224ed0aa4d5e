import { queuesOf } from '@/lib/document/consumer';
import { updateNode } from '@/lib/document/edits/nodes';
import { refOf, type Ref } from '@/lib/document/identity';
import type { Consumer, Producer } from '@/lib/document/schema';
import type { DocumentAnalysis } from '../analysis/document-analysis';
import { subjectLabel } from '../fixes';
import type { Finding } from '../problem';
import type { CheckRule } from './check-rule';

function unsupportedByProducer(
  { vhost, safety, request }: Producer,
  analysis: DocumentAnalysis,
): (string | false)[] {
  const queue = request?.reply_queue;
  return [
    safety === 'transaction' && 'RabbitMQ has no transactions over it',
    request !== undefined && queue === undefined && 'Warren has no direct reply-to over it',
    queue !== undefined &&
      analysis.topology(vhost).queues.get(queue)?.exclusive === true &&
      `"${queue}" is exclusive to a 0-9-1 connection`,
  ];
}

function unsupportedByConsumer(consumer: Consumer, analysis: DocumentAnalysis): (string | false)[] {
  const { queues } = analysis.topology(consumer.vhost);
  return [
    consumer.poll_ms !== undefined && 'it has no basic.get to poll with',
    consumer.exclusive && 'it has no exclusive consumers',
    ...queuesOf(consumer).map(
      (queue) => queues.get(queue)?.exclusive === true && `"${queue}" is exclusive to a 0-9-1 connection`,
    ),
  ];
}

function findings(subject: Ref<'producer' | 'consumer'>, reasons: (string | false)[]): Finding[] {
  return reasons
    .filter((reason) => reason !== false)
    .map((reason) => ({
      subject,
      message: `${subjectLabel(subject)} speaks AMQP 1.0, and ${reason}.`,
      fix: {
        label: 'Speak 0-9-1',
        apply: (document) => updateNode(document, subject, { protocol: '0-9-1' }),
      },
    }));
}

/** Finds settings that a client's protocol or connection does not support. */
export const beyondProtocol: CheckRule = {
  name: 'beyond-protocol',
  severity: 'error',
  *find(analysis) {
    for (const producer of analysis.document.producers) {
      const subject = refOf('producer', producer);
      if (producer.protocol === '1.0') yield* findings(subject, unsupportedByProducer(producer, analysis));
      if (producer.request && producer.targets.some(({ vhost }) => vhost !== producer.vhost))
        yield {
          subject,
          message: `${subjectLabel(subject)} waits for replies, and none can come from its targets in other vhosts.`,
          fix: {
            label: 'Stop waiting for replies',
            apply: (document) => updateNode(document, subject, { request: undefined }),
          },
        };
    }
    for (const consumer of analysis.document.consumers)
      if (consumer.protocol === '1.0')
        yield* findings(refOf('consumer', consumer), unsupportedByConsumer(consumer, analysis));
  },
};
