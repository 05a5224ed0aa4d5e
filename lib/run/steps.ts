import { idOf, refTo } from '../document/identity';
import { actorOf, type Override, type Step } from '../document/steps';
import type { RunState, Tally } from '../trace/state';
import type { ReceivedMessage } from './broker';
import type { Cast } from './cast';
import type { ConsumerActor } from './consumer';
import { typed } from './content';
import type { ProducerActor, SendOutcome } from './producer';
import { publish } from './publish';
import { report } from './refusals';
import type { Stage } from './stage';

export type Counts = Partial<Record<Tally, number>>;

export type StepResult =
  | SendOutcome
  | 'ok'
  | 'nothing held'
  | 'rolled back'
  | `error ${number}`
  | number
  | ReceivedMessage[]
  | Counts;

/** One override for each message that a `send` step sends. */
export function overridesOf({
  count,
  routing_key,
  lookup_key,
  messages,
}: Step & { do: 'send' }): Partial<Override>[] {
  const round = messages?.map((message) => ({ routing_key, lookup_key, ...message })) ?? [
    { routing_key, lookup_key },
  ];
  return Array.from({ length: count * round.length }, (_, index) => round[index % round.length] ?? {});
}

function nodeOf(
  cast: Cast,
  { vhost, producer, consumer }: Step & { do: 'cut' | 'counts' },
): ProducerActor | ConsumerActor {
  return consumer === undefined ? cast.producer(vhost, producer ?? '') : cast.consumer(vhost, consumer);
}

/** Performs a step that acts on a producer, a consumer, a queue or the broker. */
export async function perform(stage: Stage, cast: Cast, state: RunState, step: Step): Promise<StepResult> {
  const { vhost } = step;
  switch (step.do) {
    case 'publish': {
      const { exchange, routing_key: routingKey, body, body_type, headers, properties, mandatory } = step;
      return publish(stage, vhost, {
        exchange,
        routingKey,
        ...typed(body, body_type, properties),
        headers,
        mandatory,
      });
    }
    case 'send':
      return cast.producer(vhost, step.producer).send(overridesOf(step));
    case 'repeat':
    case 'stop':
      await cast.producer(vhost, step.producer)[step.do]();
      return 'ok';
    case 'commit':
    case 'rollback':
    case 'replies':
      return cast.producer(vhost, step.producer)[step.do]();
    case 'start':
    case 'resume':
      await cast.consumer(vhost, step.consumer).start();
      return 'ok';
    case 'cancel':
    case 'pause':
      await cast.consumer(vhost, step.consumer).cancel(step.do);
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
    case 'cut':
      await nodeOf(cast, step).cut();
      return 'ok';
    case 'counts': {
      const ref = actorOf(step);
      // Throws if the document has no such producer or consumer.
      nodeOf(cast, step);
      return { ...(ref && state.nodes.get(idOf(ref))?.tallies) };
    }
    case 'restart':
      await stage.broker.restart();
      return 'ok';
    case 'depth':
    case 'purge':
    case 'drain':
      try {
        return await (await stage.broker.vhost(vhost))[step.do](step.queue);
      } catch (error) {
        throw report(stage.emit, refTo('queue', vhost, step.queue), error);
      }
    case 'wait':
    case 'redeclare':
      throw new Error(`The run itself performs "${step.do}".`);
  }
}
