import { queuesOf } from '@/lib/document/consumer';
import {
  CONSISTENT_HASH_TYPE,
  findNode,
  refOf,
  refTo,
  shovelRef,
  type Subject,
} from '@/lib/document/identity';
import type { Consumer, Document, Exchange, Parameter, Policy, Producer, Queue } from '@/lib/document/schema';
import type { Shovel } from '@/lib/document/shovel';
import { getEntry, isTable } from '@/lib/document/table';
import { DIRECT_REPLY_TO } from './routing/direct-reply';
import { isStandardType } from './routing/match';
import { DELAYED_MESSAGE_TYPE, routingTypeOf } from './routing/plugin-exchanges';
import { Topology } from './routing/topology';
import { policyFor, queueSettings } from './settings/effective-settings';
import { compilePattern } from './settings/policy-pattern';
import { OPERATOR_POLICY, scopeOf, toOperatorPolicy, type PolicyScope } from './settings/policy-scope';
import { queueType, withQueueTypes } from './settings/queue-type';
import { isPluginSetting } from './validation/policy';
import type { VersionProfile } from './version-profile';

// Everything that the built-in broker does not model, or models only in part. The broker's refusals, the checks and
// the marks on nodes all come from here.

/** One thing that a run does not do as RabbitMQ would. */
export interface ModelGap {
  /**
   * `refused`: using it fails with code 540. `ignored`: the run goes on without it. `approximate`: it is modelled,
   * but RabbitMQ may give another result.
   */
  handling: 'refused' | 'ignored' | 'approximate';
  /** A few words for the node. */
  mark: string;
  /** What is not modelled, and what happens instead. */
  explanation: string;
  /** A run on RabbitMQ leaves it out too. */
  onEveryBroker?: true;
}

export interface DocumentGap extends ModelGap {
  subject: Subject;
  /** The nodes to mark if the subject is not one, such as those that a policy applies to. */
  affects?: Subject[];
}

function refused(feature: string, consequence: string): ModelGap {
  const explanation = `The built-in broker does not model ${feature}, so ${consequence}. Run this on RabbitMQ.`;
  return { handling: 'refused', mark: 'not modelled', explanation };
}

function ignored(mark: string, feature: string, consequence = 'it has no effect'): ModelGap {
  const explanation = `The built-in broker does not model ${feature}, so ${consequence}.`;
  return { handling: 'ignored', mark: `${mark} not modelled`, explanation };
}

export function exchangeGaps(exchange: Exchange): ModelGap[] {
  const type = routingTypeOf(exchange);
  const gaps: ModelGap[] = [];
  if (type === CONSISTENT_HASH_TYPE)
    gaps.push({
      handling: 'approximate',
      mark: 'RabbitMQ’s choice may differ',
      explanation:
        'The built-in broker keeps to the weights, and sends the same key to the same queue. Its choice of queue may differ from RabbitMQ’s, which also depends on the order in which the bindings were made.',
    });
  // The other types are errors.
  else if (!isStandardType(type))
    return type.startsWith('x-') && type !== DELAYED_MESSAGE_TYPE
      ? [refused(`the exchange type "${type}"`, 'a message that reaches this exchange goes no further')]
      : [];
  if (exchange.type === DELAYED_MESSAGE_TYPE)
    gaps.push({
      handling: 'approximate',
      mark: 'not compared with RabbitMQ',
      explanation:
        'The built-in broker models the delayed-message plugin from its documentation and source. That model was not compared with a running plugin.',
    });
  return gaps;
}

function queueGaps(queue: Queue, scope: PolicyScope): ModelGap[] {
  const gaps: ModelGap[] = [];
  const argument = (name: string): unknown => getEntry(queue.arguments, name);
  if (argument('x-message-deduplication'))
    gaps.push(
      ignored('deduplication', 'the plugin argument "x-message-deduplication"', 'duplicates are queued'),
    );
  if (queueType(queue) === 'quorum' && typeof (argument('x-delivery-limit') ?? 0) !== 'number')
    gaps.push(ignored('delivery limit', 'an "x-delivery-limit" that is not a number'));
  if (queueType(queue) !== 'stream') return gaps;
  const setting = (name: string): unknown =>
    argument(`x-${name}`) ?? policyFor(queue, scope.policies)?.definition[name];
  // Retention drops whole segments, and no run fills one of the default size, 500 MB.
  const retention = setting('max-age') ?? queueSettings(queue, scope).maxBytes;
  if (retention !== undefined && setting('stream-max-segment-size-bytes') !== undefined)
    gaps.push(ignored('retention', "a stream's retention", 'the stream keeps every message'));
  return gaps;
}

export function subscriptionGap(queue: string): ModelGap | undefined {
  return queue === DIRECT_REPLY_TO
    ? refused('direct reply-to for any reader but the producer that asks', 'this consumer does not start')
    : undefined;
}

function protocolGaps({ protocol }: Producer | Consumer, profile: VersionProfile): ModelGap[] {
  if (protocol !== '1.0' || profile.hasNativeAmqp1) return [];
  const consequence = 'this client gets the native AMQP 1.0 of RabbitMQ 4.0, whose outcomes can differ';
  return [ignored('1.0 plugin', `the AMQP 1.0 plugin of RabbitMQ ${profile.series}`, consequence)];
}

function consumerGaps(consumer: Consumer): ModelGap[] {
  const gaps = queuesOf(consumer).flatMap((queue) => subscriptionGap(queue) ?? []);
  if (getEntry(consumer.arguments, 'x-stream-filter') !== undefined)
    gaps.push(ignored('filter', 'stream filters', 'this consumer gets every message'));
  return gaps;
}

/** RabbitMQ's shovel would requeue and retry in a busy loop if a queue rejected its messages. */
export function shovelGap({ exchange, routing_key = '' }: Shovel, target: Topology): ModelGap | undefined {
  const reached = new Set([exchange]);
  const queues = exchange === '' ? [routing_key] : [];
  for (const source of reached)
    for (const { destination, destination_type } of target.bindingsFrom(source))
      if (destination_type === 'queue') queues.push(destination);
      else reached.add(destination);
  const refusing = queues.find((name) => {
    const queue = target.queues.get(name);
    return queue && queueSettings(queue, target).overflow !== 'drop-head';
  });
  return refusing === undefined
    ? undefined
    : refused(`a shovel into "${refusing}", a queue that can refuse messages`, 'this shovel does not start');
}

function policyGaps({ pattern, definition }: Policy): ModelGap[] {
  if (compilePattern(pattern) === 'unknown')
    return [
      ignored('pattern', `the PCRE syntax in the pattern ${pattern}`, 'this policy applies to nothing'),
    ];
  return Object.keys(definition)
    .filter(isPluginSetting)
    .map((name) =>
      name.startsWith('federation-')
        ? {
            ...ignored('', 'federation', `"${name}" has no effect, and no message arrives from an upstream`),
            mark: 'federation has no effect',
          }
        : ignored('sharding', `the policy setting "${name}"`),
    );
}

function describeParameter({ component }: Parameter): string {
  if (component.startsWith('federation-')) return 'Runs do not connect to federation upstreams';
  if (component === 'shovel') return 'Runs start drawn shovels, and not imported ones';
  if (component === 'vhost-limits') return "Runs do not apply a vhost's limits";
  if (component === OPERATOR_POLICY) return "Its value is not an operator policy's pattern and definition";
  return `Runs do not apply a "${component}" parameter`;
}

function parameterGap(parameter: Parameter, document: Document): DocumentGap {
  const { component, vhost, value } = parameter;
  const source = component === 'shovel' && isTable(value) ? getEntry(value, 'src-queue') : undefined;
  const queue = refTo('queue', vhost, String(source));
  return {
    subject: refOf('parameter', parameter),
    affects: source !== undefined && findNode(document, queue) ? [queue] : [],
    handling: 'ignored',
    mark: `${component} has no effect`,
    explanation: `${describeParameter(parameter)}, so it has no effect. Exports keep it.`,
    onEveryBroker: true,
  };
}

function findGaps(document: Document): DocumentGap[] {
  const { exchanges, queues, producers, consumers, shovels, parameters } = withQueueTypes(document);
  const scope = scopeOf(document);
  const about = (subject: Subject, gaps: ModelGap[]): DocumentGap[] =>
    gaps.map((gap) => ({ ...gap, subject }));
  const governedBy = (policy: Policy): Subject[] =>
    [...exchanges, ...queues]
      .filter((item) => policyFor(item, scope.policies) === policy)
      .map((item) => refOf('type' in item ? 'exchange' : 'queue', item));
  const targets = new Map(
    [...new Set(shovels.map(({ to_vhost }) => to_vhost))].map((vhost) => [
      vhost,
      Topology.of(document, vhost),
    ]),
  );
  return [
    ...exchanges.flatMap((item) => about(refOf('exchange', item), exchangeGaps(item))),
    ...queues.flatMap((item) => about(refOf('queue', item), queueGaps(item, scope))),
    ...producers.flatMap((item) => about(refOf('producer', item), protocolGaps(item, scope.profile))),
    ...consumers.flatMap((item) =>
      about(refOf('consumer', item), [...consumerGaps(item), ...protocolGaps(item, scope.profile)]),
    ),
    ...shovels.flatMap((item) => {
      const gap = shovelGap(item, targets.get(item.to_vhost) as Topology);
      const affects = [refTo('queue', item.vhost, item.queue)];
      return gap ? { ...gap, mark: 'shovel not modelled', subject: shovelRef(item), affects } : [];
    }),
    ...scope.policies.flatMap((item) =>
      about(refOf('policy', item), policyGaps(item)).map((gap) => ({ ...gap, affects: governedBy(item) })),
    ),
    ...scope.operatorPolicies.flatMap((item) => about(refOf('operator-policy', item), policyGaps(item))),
    ...parameters.flatMap((item) => (toOperatorPolicy(item) ? [] : parameterGap(item, document))),
  ];
}

const gapsByDocument = new WeakMap<Document, DocumentGap[]>();

export function modelGapsOf(document: Document): DocumentGap[] {
  let gaps = gapsByDocument.get(document);
  if (!gaps) gapsByDocument.set(document, (gaps = findGaps(document)));
  return gaps;
}
