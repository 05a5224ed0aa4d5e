import { flawIn } from '../document/body';
import { onwardOf, type Consumer } from '../document/consumer';
import { refOf, refTo, type Ref } from '../document/identity';
import { fill, fillAll, hasPlaceholders, samplesOf, type Values } from '../document/placeholders';
import { keysOf, type Producer } from '../document/producer';
import type { Step } from '../document/steps';
import type { Publication } from './objections/message';
import { missing, type Objection } from './objections/objection';
import { liveRules } from './rules-of-workers';
import type { Survey } from './survey';

/** One kind of message that a producer, a worker or a `publish` step sends. */
export interface Plan extends Publication {
  /** The producer or the worker. For a step, the exchange that it publishes to. */
  subject: Ref;
  sender: string;
  /** The vhost that it is published to. The default is the subject's vhost. */
  vhost?: string;
  mandatory: boolean;
  /** True for a step whose `expect` says that the publish will not be confirmed. */
  foreseen: boolean;
  objection?: Objection;
  /** The reply queue, if the violation is that it does not exist. */
  lacks?: Ref<'queue'>;
}

/** Why a producer cannot send to any exchange: its reply queue is missing, or its body is invalid. */
function obstacleTo(
  { vhost, body, body_type, request }: Producer,
  survey: Survey,
): Pick<Plan, 'objection' | 'lacks'> {
  const queue = request?.reply_queue;
  if (queue !== undefined && !survey.topology(vhost).queues.has(queue))
    return { objection: missing('queue', queue), lacks: refTo('queue', vhost, queue) };
  const texts = body_type === 'text' ? [] : [body].flat().flatMap(samplesOf);
  const flaws = texts.map((text) => flawIn(fill(text, { key: '00' }), body_type));
  const explanation = flaws.find((flaw) => flaw !== undefined);
  return explanation === undefined ? {} : { objection: { code: 406, explanation } };
}

export function plansOfProducer(producer: Producer, survey: Survey): Plan[] {
  const { name, vhost, exchange, mandatory, targets } = producer;
  const common = {
    subject: refOf('producer', producer),
    sender: `Producer "${name}"`,
    mandatory,
    foreseen: false,
    ...(producer.protocol === '1.0' && { protocol: producer.protocol }),
    ...obstacleTo(producer, survey),
  };
  const own = exchange === undefined ? [] : [{ vhost, exchange, routing_key: undefined }];
  return [...own, ...targets].flatMap(({ vhost, exchange, routing_key }) =>
    (routing_key === undefined ? keysOf(producer) : [routing_key]).flatMap(samplesOf).map((key) => {
      const values: Values = { n: 1, time: 0, key, choose: ([first = '']) => first };
      const [headers, properties] = [fillAll(producer.headers, values), fillAll(producer.properties, values)];
      return { ...common, vhost, exchange, routingKey: key, headers, properties };
    }),
  );
}

export function plansOfStep(step: Step, index: number): Plan[] {
  if (step.do !== 'publish') return [];
  const {
    vhost,
    exchange,
    routing_key: routingKey,
    headers,
    properties,
    mandatory,
    expect = 'confirmed',
  } = step;
  const [subject, sender] = [refTo('exchange', vhost, exchange), `Step ${index + 1}`];
  return [
    {
      subject,
      sender,
      exchange,
      routingKey,
      headers,
      properties,
      mandatory,
      foreseen: expect !== 'confirmed',
    },
  ];
}

/**
 * What a worker publishes when it receives `message`. Without a message, only fixed routing keys are known.
 */
export function plansOfWorker(worker: Consumer, message?: Omit<Publication, 'exchange'>): Plan[] {
  const { routingKey: key, headers = {}, properties = {} } = message ?? {};
  const common = {
    subject: refOf('consumer', worker),
    sender: `Consumer "${worker.name}"`,
    mandatory: false,
    foreseen: false,
  };
  return liveRules(worker)
    .filter(({ when }) => key === undefined || (when.routing_key ?? key) === key)
    .flatMap(onwardOf)
    .flatMap(({ exchange, routingKey }) => {
      const keys = routingKey === undefined ? [key ?? []].flat() : samplesOf(routingKey);
      // Skip a key such as `{{key}}.x`, which grows at each pass and would be followed forever.
      return keys
        .filter((sample) => routingKey === undefined || !hasPlaceholders(sample))
        .map((sample) => ({
          ...common,
          exchange,
          routingKey: sample,
          headers,
          properties: { priority: properties.priority },
        }));
    });
}
