import { refTo } from '../document/identity';
import type { Step } from '../document/steps';
import type { PublishOutcome, ReceivedMessage } from './broker';
import type { Cast } from './cast';
import type { ProducerActor } from './producer';
import { publish } from './publish';
import { report } from './refusals';
import type { Stage } from './stage';

export type StepResult =
  PublishOutcome | 'ok' | 'nothing held' | `error ${number}` | number | ReceivedMessage[];

/** Sends without waiting between messages. The result is the worst outcome among them. */
async function send(producer: ProducerActor, count: number, key?: string): Promise<PublishOutcome> {
  const outcomes = await Promise.all(Array.from({ length: count }, () => producer.send(key)));
  return (['nacked', 'returned'] as const).find((outcome) => outcomes.includes(outcome)) ?? 'confirmed';
}

/** Performs a step that acts on a producer, a consumer or a queue. */
export async function perform(stage: Stage, cast: Cast, step: Step): Promise<StepResult> {
  const { vhost } = step;
  switch (step.do) {
    case 'publish': {
      const { exchange, routing_key, body, headers, properties, mandatory } = step;
      return publish(stage, vhost, {
        exchange,
        routingKey: routing_key,
        body,
        headers,
        properties,
        mandatory,
      });
    }
    case 'send':
      return send(cast.producer(vhost, step.producer), step.count, step.routing_key);
    case 'repeat':
    case 'stop':
      cast.producer(vhost, step.producer)[step.do]();
      return 'ok';
    case 'start':
    case 'cancel':
      await cast.consumer(vhost, step.consumer)[step.do]();
      return 'ok';
    case 'crash':
      await cast.consumer(vhost, step.consumer).close('crash');
      return 'ok';
    case 'ack':
    case 'reject': {
      const outcome = step.do === 'reject' && step.requeue ? 'requeue' : step.do;
      return cast.consumer(vhost, step.consumer).settle(outcome, step) ? 'ok' : 'nothing held';
    }
    case 'received':
      return cast.consumer(vhost, step.consumer).takeReceived();
    case 'depth':
    case 'purge':
    case 'drain':
      try {
        return await (await stage.broker.vhost(vhost))[step.do](step.queue);
      } catch (error) {
        throw report(stage.emit, refTo('queue', vhost, step.queue), error);
      }
    default:
      throw new Error(`The run itself performs "${step.do}".`);
  }
}
