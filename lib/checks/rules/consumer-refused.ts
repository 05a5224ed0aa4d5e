import { isAutoAck, prefetchOf, queuesOf } from '../../document/consumer';
import { idOf, refOf, refTo } from '../../document/identity';
import type { Consumer } from '../../document/schema';
import { declare, refused, suitStream } from '../fixes';
import { objectionsToConsumer, objectionsToGet, unfitForStream } from '../objections/consumer';
import type { Finding, Rule } from '../problem';
import type { Survey } from '../survey';

/** Finds the subscriptions that RabbitMQ would refuse, among the consumers with the given `autostart`. */
export function* refusalsOfConsumers(survey: Survey, autostart: boolean): Generator<Finding> {
  const subscribed = new Map<string, Consumer[]>();
  for (const consumer of survey.document.consumers) {
    const { vhost, instances, poll_ms } = consumer;
    for (const queue of consumer.autostart === autostart ? queuesOf(consumer) : []) {
      const ref = refTo('queue', vhost, queue);
      const others = subscribed.get(idOf(ref)) ?? [];
      const declared = survey.topology(vhost).queues.get(queue);
      const objections =
        poll_ms === undefined
          ? objectionsToConsumer(
              { ...consumer, queue, autoAck: isAutoAck(consumer), prefetch: prefetchOf(consumer) },
              declared,
              instances > 1 ? [...others, consumer] : others,
            )
          : objectionsToGet(queue, declared);
      for (const objection of objections) {
        yield refused(
          refOf('consumer', consumer),
          objection,
          objection.code === 404 && queue !== ''
            ? declare(ref)
            : unfitForStream.includes(objection)
              ? suitStream(consumer)
              : undefined,
        );
      }
      if (autostart && objections.length === 0 && poll_ms === undefined)
        subscribed.set(idOf(ref), [...others, consumer]);
    }
  }
}

export const consumerRefused: Rule = {
  name: 'consumer-refused',
  severity: 'error',
  find: (survey) => refusalsOfConsumers(survey, true),
};
