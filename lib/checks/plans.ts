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
  /** The producer or the worker. For a step, the exchange. */
  subject: Ref;
  sender: string;
  /** Where it is sent, if not in the subject's vhost. */
  vhost?: string;
  mandatory: boolean;
  /** A step whose `expect` shows that its author knows how it ends. */
  foreseen: boolean;
  objection?: Objection;
  /** What the objection finds missing, where that is not the exchange. */
  lacks?: Ref<'queue'>;
}

/** Why a producer cannot send at all, whatever its exchange says. */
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

/** What a worker publishes on account of a message. With none, only the keys that its rules spell out are known. */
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
      // A key that grows with each round could be followed for ever.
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
