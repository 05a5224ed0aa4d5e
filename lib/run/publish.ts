import { refTo } from '../document/identity';
import type { Message } from '../document/message';
import type { PublishOutcome } from './broker';
import { report } from './refusals';
import type { Stage } from './stage';

/** Publishes one message and logs how the broker answered. Throws a Refusal once it is logged. */
export async function publish(
  stage: Stage,
  vhost: string,
  content: Omit<Message, 'id'>,
): Promise<PublishOutcome> {
  const { producer } = content;
  let id: number | undefined;
  try {
    const host = await stage.broker.vhost(vhost);
    id = stage.nextId('message');
    stage.emit({ type: 'published', vhost, message: id, ...content });
    const outcome = await host.publish({ id, ...content });
    stage.emit({ type: outcome === 'nacked' ? 'nacked' : 'confirmed', vhost, message: id, producer });
    return outcome;
  } catch (error) {
    const subject =
      producer === undefined
        ? refTo('exchange', vhost, content.exchange)
        : refTo('producer', vhost, producer);
    throw report(stage.emit, subject, error, id);
  }
}
