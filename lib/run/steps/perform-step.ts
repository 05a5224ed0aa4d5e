import { logRefusal } from '@/lib/broker/log-refusal';
import type { ReceivedMessage } from '@/lib/broker/received-message';
import { idOf, refTo, stepClientOf } from '@/lib/document/identity';
import type { MessageOverride, Step } from '@/lib/document/steps';
import type { RunState, Tally } from '@/lib/events/run-state';
import type { ClientRegistry } from '../apply/client-registry';
import { publishFromStep } from '../client/publish';
import type { ConsumerClient } from '../consumer/consumer-client';
import { createBody } from '../producer/create-message';
import type { ProducerClient, SendOutcome } from '../producer/producer-client';
import type { RunContext } from '../run-context';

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
export function expandSendStep({
  count,
  routing_key,
  lookup_key,
  messages,
}: Step & { do: 'send' }): Partial<MessageOverride>[] {
  const round = messages?.map((message) => ({ routing_key, lookup_key, ...message })) ?? [
    { routing_key, lookup_key },
  ];
  return Array.from({ length: count * round.length }, (_, index) => round[index % round.length] ?? {});
}

function findClient(
  clients: ClientRegistry,
  { vhost, producer, consumer }: Step & { do: 'cut' | 'counts' },
): ProducerClient | ConsumerClient {
  return consumer === undefined ? clients.producer(vhost, producer ?? '') : clients.consumer(vhost, consumer);
}

/** Performs a step that acts on a producer, a consumer, a queue or the broker. */
export async function performStep(
  context: RunContext,
  clients: ClientRegistry,
  state: RunState,
  step: Step,
): Promise<StepResult> {
  const { vhost } = step;
  switch (step.do) {
    case 'publish': {
      const { exchange, routing_key: routingKey, body, body_type, headers, properties, mandatory } = step;
      return publishFromStep(context, vhost, {
        exchange,
        routingKey,
        ...createBody(body, body_type, properties),
        headers,
        mandatory,
      });
    }
    case 'send':
      return clients.producer(vhost, step.producer).send(expandSendStep(step));
    case 'repeat':
    case 'stop':
      await clients.producer(vhost, step.producer)[step.do]();
      return 'ok';
    case 'commit':
    case 'rollback':
    case 'replies':
      return clients.producer(vhost, step.producer)[step.do]();
    case 'start':
    case 'resume':
      await clients.consumer(vhost, step.consumer).start();
      return 'ok';
    case 'cancel':
    case 'pause':
      await clients.consumer(vhost, step.consumer).cancel(step.do);
      return 'ok';
    case 'crash':
      await clients.consumer(vhost, step.consumer).close('crash');
      return 'ok';
    case 'ack':
    case 'reject':
    case 'nack': {
      const outcome = step.do === 'ack' ? 'ack' : step.requeue ? 'requeue' : 'reject';
      return clients.consumer(vhost, step.consumer).settle(outcome, step, step.do === 'nack')
        ? 'ok'
        : 'nothing held';
    }
    case 'received':
      return clients.consumer(vhost, step.consumer).takeReceived();
    case 'cut':
      await findClient(clients, step).cut();
      return 'ok';
    case 'counts': {
      const ref = stepClientOf(step);
      // Throws if the document has no such producer or consumer.
      findClient(clients, step);
      return { ...(ref && state.nodes.get(idOf(ref))?.tallies) };
    }
    case 'restart':
      await context.broker.restart();
      return 'ok';
    case 'depth':
    case 'purge':
    case 'drain':
      try {
        return await (await context.broker.vhost(vhost))[step.do](step.queue);
      } catch (error) {
        throw logRefusal(context.emit, refTo('queue', vhost, step.queue), error);
      }
    case 'wait':
    case 'redeclare':
      throw new Error(`The run itself performs "${step.do}".`);
  }
}
