import { queuesOf } from '../../document/consumer';
import { updateNode } from '../../document/edits';
import { refOf, type Ref } from '../../document/identity';
import type { Consumer, Producer } from '../../document/schema';
import { nameOf } from '../fixes';
import type { Finding, Rule } from '../problem';
import type { Survey } from '../survey';

function lacksOfProducer({ vhost, safety, request }: Producer, survey: Survey): (string | false)[] {
  const queue = request?.reply_queue;
  return [
    safety === 'transaction' && 'RabbitMQ has no transactions over it',
    request !== undefined && queue === undefined && 'RabbitMQ 4.0 has no direct reply-to over it',
    queue !== undefined &&
      survey.topology(vhost).queues.get(queue)?.exclusive === true &&
      `"${queue}" is exclusive to a 0-9-1 connection`,
  ];
}

function lacksOfConsumer(consumer: Consumer, survey: Survey): (string | false)[] {
  const { queues } = survey.topology(consumer.vhost);
  return [
    consumer.poll_ms !== undefined && 'it has no basic.get to poll with',
    consumer.exclusive && 'it has no exclusive consumers',
    ...queuesOf(consumer).map(
      (queue) => queues.get(queue)?.exclusive === true && `"${queue}" is exclusive to a 0-9-1 connection`,
    ),
  ];
}

function findings(subject: Ref<'producer' | 'consumer'>, lacks: (string | false)[]): Finding[] {
  return lacks
    .filter((lack) => lack !== false)
    .map((lack) => ({
      subject,
      message: `${nameOf(subject)} speaks AMQP 1.0, and ${lack}.`,
      fix: {
        label: 'Speak 0-9-1',
        apply: (document) => updateNode(document, subject, { protocol: '0-9-1' }),
      },
    }));
}

/** Finds settings that a client's protocol or connection does not support. */
export const beyondProtocol: Rule = {
  name: 'beyond-protocol',
  severity: 'error',
  *find(survey) {
    for (const producer of survey.document.producers) {
      const subject = refOf('producer', producer);
      if (producer.protocol === '1.0') yield* findings(subject, lacksOfProducer(producer, survey));
      if (producer.request && producer.targets.some(({ vhost }) => vhost !== producer.vhost))
        yield {
          subject,
          message: `${nameOf(subject)} waits for replies, and none can come from its targets in other vhosts.`,
          fix: {
            label: 'Stop waiting for replies',
            apply: (document) => updateNode(document, subject, { request: undefined }),
          },
        };
    }
    for (const consumer of survey.document.consumers)
      if (consumer.protocol === '1.0')
        yield* findings(refOf('consumer', consumer), lacksOfConsumer(consumer, survey));
  },
};
