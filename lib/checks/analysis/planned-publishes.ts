import { validateBody } from '@/lib/document/body';
import { ruleTargetsOf, type Consumer } from '@/lib/document/consumer';
import { refOf, refTo, type Ref } from '@/lib/document/identity';
import {
  fillPlaceholders,
  fillPlaceholdersDeep,
  hasPlaceholders,
  sampleExpansions,
  type PlaceholderValues,
} from '@/lib/document/placeholders';
import { producerKeys, type Producer } from '@/lib/document/producer';
import type { Step } from '@/lib/document/steps';
import type { Publication } from '@/lib/semantics/validation/message';
import { notFound, type Violation } from '@/lib/semantics/validation/violation';
import type { DocumentIndex } from './document-index';
import { reachableRules } from './worker-rules';

/** One kind of message that a producer, a worker or a `publish` step sends. */
export interface PlannedPublish extends Publication {
  /** The producer or the worker. For a step, the exchange that it publishes to. */
  subject: Ref;
  sender: string;
  /** The vhost that it is published to. The default is the subject's vhost. */
  vhost?: string;
  mandatory: boolean;
  /** True for a step whose `expect` says that the publish will not be confirmed. */
  isExpected: boolean;
  violation?: Violation;
  /** The reply queue, if the violation is that it does not exist. */
  missingQueue?: Ref<'queue'>;
}

/** Why a producer cannot send to any exchange: its reply queue is missing, or its body is invalid. */
function findProducerViolation(
  { vhost, body, body_type, request }: Producer,
  lookup: DocumentIndex,
): Pick<PlannedPublish, 'violation' | 'missingQueue'> {
  const queue = request?.reply_queue;
  if (queue !== undefined && !lookup.topology(vhost).queues.has(queue))
    return { violation: notFound('queue', queue), missingQueue: refTo('queue', vhost, queue) };
  const texts = body_type === 'text' ? [] : [body].flat().flatMap(sampleExpansions);
  const errors = texts.map((text) => validateBody(fillPlaceholders(text, { key: '00' }), body_type));
  const explanation = errors.find((error) => error !== undefined);
  return explanation === undefined ? {} : { violation: { code: 406, explanation } };
}

export function producerPublishes(producer: Producer, lookup: DocumentIndex): PlannedPublish[] {
  const { name, vhost, exchange, mandatory, targets } = producer;
  const common = {
    subject: refOf('producer', producer),
    sender: `Producer "${name}"`,
    mandatory,
    isExpected: false,
    ...(producer.protocol === '1.0' && { protocol: producer.protocol }),
    ...findProducerViolation(producer, lookup),
  };
  const own = exchange === undefined ? [] : [{ vhost, exchange, routing_key: undefined }];
  return [...own, ...targets].flatMap(({ vhost, exchange, routing_key }) =>
    (routing_key === undefined ? producerKeys(producer) : [routing_key])
      .flatMap(sampleExpansions)
      .map((key) => {
        const values: PlaceholderValues = { n: 1, time: 0, key, choose: ([first = '']) => first };
        const [headers, properties] = [
          fillPlaceholdersDeep(producer.headers, values),
          fillPlaceholdersDeep(producer.properties, values),
        ];
        return { ...common, vhost, exchange, routingKey: key, headers, properties };
      }),
  );
}

export function stepPublishes(step: Step, index: number): PlannedPublish[] {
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
      isExpected: expect !== 'confirmed',
    },
  ];
}

/**
 * What a worker publishes when it receives `message`. Without a message, only fixed routing keys are known.
 */
export function workerPublishes(worker: Consumer, message?: Omit<Publication, 'exchange'>): PlannedPublish[] {
  const { routingKey: key, headers = {}, properties = {} } = message ?? {};
  const common = {
    subject: refOf('consumer', worker),
    sender: `Consumer "${worker.name}"`,
    mandatory: false,
    isExpected: false,
  };
  return reachableRules(worker)
    .filter(({ when }) => key === undefined || (when.routing_key ?? key) === key)
    .flatMap(ruleTargetsOf)
    .flatMap(({ exchange, routingKey }) => {
      const keys = routingKey === undefined ? [key ?? []].flat() : sampleExpansions(routingKey);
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
