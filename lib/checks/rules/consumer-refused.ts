import { isAutoAck, prefetchOf, queuesOf } from '@/lib/document/consumer';
import { idOf, refOf, refTo } from '@/lib/document/identity';
import type { Consumer } from '@/lib/document/schema';
import { validateConsumer, validateGet, streamViolations } from '@/lib/semantics/validation/consumer';
import type { DocumentAnalysis } from '../analysis/document-analysis';
import { declareFix, violationFinding, streamConsumerFix } from '../fixes';
import type { Finding } from '../problem';
import type { CheckRule } from './check-rule';

/** Finds the subscriptions that RabbitMQ would refuse, among the consumers with the given `autostart`. */
export function* findConsumerViolations(analysis: DocumentAnalysis, autostart: boolean): Generator<Finding> {
  const subscribed = new Map<string, Consumer[]>();
  for (const consumer of analysis.document.consumers) {
    const { vhost, instances, poll_ms } = consumer;
    for (const queue of consumer.autostart === autostart ? queuesOf(consumer) : []) {
      const ref = refTo('queue', vhost, queue);
      const others = subscribed.get(idOf(ref)) ?? [];
      const declared = analysis.topology(vhost).queues.get(queue);
      const violations =
        poll_ms === undefined
          ? validateConsumer(
              { ...consumer, queue, autoAck: isAutoAck(consumer), prefetch: prefetchOf(consumer) },
              declared,
              instances > 1 ? [...others, consumer] : others,
              analysis.profile,
            )
          : validateGet(queue, declared);
      for (const violation of violations) {
        yield violationFinding(
          refOf('consumer', consumer),
          violation,
          violation.code === 404 && queue !== ''
            ? declareFix(ref)
            : streamViolations.includes(violation)
              ? streamConsumerFix(consumer)
              : undefined,
        );
      }
      if (autostart && violations.length === 0 && poll_ms === undefined)
        subscribed.set(idOf(ref), [...others, consumer]);
    }
  }
}

export const consumerRefused: CheckRule = {
  name: 'consumer-refused',
  severity: 'error',
  find: (analysis) => findConsumerViolations(analysis, true),
};
