import { ruleTargetsOf, queuesOf, queueFields } from '../consumer';
import { findNode, refTo, sameRef, publishTarget, type Ref } from '../identity';
import { hasPlaceholders } from '../placeholders';
import type { Binding, Consumer, Document, Policy, Producer } from '../schema';
import type { Shovel } from '../shovel';
import type { Step } from '../steps';
import { getEntry, withEntry, type Table } from '../table';
import { replaceInRules } from './worker-rules';

/** Updates a dead-letter setting. `prefix` is `x-` for queue arguments, and empty for policies. */
function replaceInDeadLetter(table: Table, prefix: string, ref: Ref, name: string | undefined): Table {
  const exchangeKey = `${prefix}dead-letter-exchange`;
  const routingKey = `${prefix}dead-letter-routing-key`;
  const exchange = getEntry(table, exchangeKey);
  const toExchange = ref.kind === 'exchange' && exchange === ref.name;
  const toQueue = ref.kind === 'queue' && exchange === '' && getEntry(table, routingKey) === ref.name;
  if (!toExchange && !toQueue) return table;
  if (name === undefined) return withEntry(withEntry(table, exchangeKey, undefined), routingKey, undefined);
  return withEntry(table, toExchange ? exchangeKey : routingKey, name);
}

function replaceInAlternate(table: Table, ref: Ref, name: string | undefined): Table {
  const named = ref.kind === 'exchange' && getEntry(table, 'alternate-exchange') === ref.name;
  return named ? withEntry(table, 'alternate-exchange', name) : table;
}

/** The pattern that matches exactly one name. Only such a policy pattern counts as a reference to a node. */
export function exactPattern(name: string): string {
  return `^${name.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')}$`;
}

function replaceInPolicy(policy: Policy, ref: Ref, name: string): Policy {
  const target = policy['apply-to'];
  const kindFits =
    ref.kind === 'exchange'
      ? target === 'all' || target === 'exchanges'
      : ref.kind === 'queue' && target !== 'exchanges';
  return {
    ...policy,
    pattern: kindFits && policy.pattern === exactPattern(ref.name) ? exactPattern(name) : policy.pattern,
    definition: replaceInAlternate(replaceInDeadLetter(policy.definition, '', ref, name), ref, name),
  };
}

function replaceInDestination(producer: Producer, ref: Ref, name: string | undefined): Producer {
  if (ref.kind === 'exchange' && producer.exchange === ref.name) return { ...producer, exchange: name };
  if (ref.kind !== 'queue' || producer.exchange !== '') return producer;
  const keys = producer.keys.flatMap((key) => (key === ref.name ? (name ?? []) : key));
  if (producer.routing_key !== ref.name) return { ...producer, keys };
  return name === undefined
    ? { ...producer, keys, exchange: undefined, routing_key: '' }
    : { ...producer, keys, routing_key: name };
}

function replaceInProducer(producer: Producer, ref: Ref, name: string | undefined): Producer {
  const { request, properties } = producer;
  const changed = replaceInDestination(producer, ref, name);
  if (ref.kind !== 'queue') return changed;
  const { reply_to, ...others } = properties;
  return {
    ...changed,
    ...(request?.reply_queue === ref.name && { request: { ...request, reply_queue: name } }),
    ...(reply_to === ref.name && { properties: name === undefined ? others : { ...others, reply_to: name } }),
  };
}

function replaceInConsumer(consumer: Consumer, ref: Ref, name: string | undefined): Consumer {
  const queues = queuesOf(consumer);
  const reads = ref.kind === 'queue' && queues.includes(ref.name);
  return {
    ...consumer,
    ...(reads && queueFields(queues.flatMap((queue) => (queue === ref.name ? (name ?? []) : queue)))),
    rules: replaceInRules(consumer.rules, ref, name),
  };
}

/** Updates a producer's target or a shovel that publishes to `ref`. If `name` is undefined, removes it. */
function replaceInAddress<Item extends { exchange: string; routing_key?: string }>(
  item: Item,
  vhost: string,
  ref: Ref,
  name: string | undefined,
): Item[] {
  if (!sameRef(publishTarget(vhost, item.exchange, item.routing_key), ref)) return [item];
  return name === undefined ? [] : [{ ...item, [ref.kind === 'queue' ? 'routing_key' : 'exchange']: name }];
}

function replaceInShovel(shovel: Shovel, ref: Ref, name: string | undefined): Shovel[] {
  const isSource = sameRef(refTo('queue', shovel.vhost, shovel.queue), ref);
  if (!isSource) return replaceInAddress(shovel, shovel.to_vhost, ref, name);
  return name === undefined ? [] : replaceInAddress({ ...shovel, queue: name }, shovel.to_vhost, ref, name);
}

function replaceInBinding(binding: Binding, ref: Ref, name: string): Binding {
  const isSource = ref.kind === 'exchange' && binding.source === ref.name;
  const isDestination = binding.destination_type === ref.kind && binding.destination === ref.name;
  return {
    ...binding,
    source: isSource ? name : binding.source,
    destination: isDestination ? name : binding.destination,
  };
}

/**
 * Updates a step, or a message or death inside it. They all use the same field names. `exchange` is the
 * default for a record that has no `exchange` field.
 */
function replaceInStep(record: unknown, ref: Ref, name: string, exchange?: string): unknown {
  if (Array.isArray(record)) return record.map((item) => replaceInStep(item, ref, name, exchange));
  if (typeof record !== 'object' || record === null) return record;
  const result: Record<string, unknown> = { ...record };
  if (result[ref.kind] === ref.name) result[ref.kind] = name;
  if (ref.kind === 'queue' && (result.exchange ?? exchange) === '' && result.routing_key === ref.name) {
    result.routing_key = name;
  }
  if (ref.kind === 'queue' && result.reply_to === ref.name) result.reply_to = name;
  for (const key of ['expect', 'deaths', 'messages', 'properties'])
    if (key in result) result[key] = replaceInStep(result[key], ref, name, exchange);
  return result;
}

/**
 * Changes every reference to a node to a new name. If `name` is undefined, it removes the references in other
 * nodes' settings, and leaves bindings, policies and the script unchanged.
 */
export function replaceReferences(document: Document, ref: Ref, name: string | undefined): Document {
  const mapInVhost = <Item extends { vhost: string }>(items: Item[], change: (item: Item) => Item): Item[] =>
    items.map((item) => (item.vhost === ref.vhost ? change(item) : item));
  const settings: Document = {
    ...document,
    exchanges: mapInVhost(document.exchanges, (item) => ({
      ...item,
      arguments: replaceInAlternate(item.arguments, ref, name),
    })),
    queues: mapInVhost(document.queues, (item) => ({
      ...item,
      arguments: replaceInDeadLetter(item.arguments, 'x-', ref, name),
    })),
    shovels: document.shovels.flatMap((item) => replaceInShovel(item, ref, name)),
    producers: mapInVhost(document.producers, (item) => replaceInProducer(item, ref, name)).map((item) =>
      item.targets.length === 0
        ? item
        : {
            ...item,
            targets: item.targets.flatMap((target) => replaceInAddress(target, target.vhost, ref, name)),
          },
    ),
    consumers: mapInVhost(document.consumers, (item) => replaceInConsumer(item, ref, name)),
  };
  if (name === undefined) return settings;
  const exchangeOf = (step: Step): string | undefined =>
    step.do === 'send'
      ? findNode(document, refTo('producer', step.vhost, step.producer))?.exchange
      : undefined;
  return {
    ...settings,
    bindings: mapInVhost(document.bindings, (item) => replaceInBinding(item, ref, name)),
    policies: mapInVhost(document.policies, (item) => replaceInPolicy(item, ref, name)),
    script: mapInVhost(document.script, (step) => replaceInStep(step, ref, name, exchangeOf(step)) as Step),
  };
}

/** The exchanges and queues that the settings of a document's nodes refer to. */
export function referencesOf({ producers, exchanges, queues, consumers, shovels }: Document): Ref[] {
  const named = (kind: 'exchange' | 'queue', vhost: string, name: unknown): Ref[] =>
    typeof name === 'string' ? [refTo(kind, vhost, name)] : [];
  const addressed = (vhost: string, exchange: unknown, key: unknown): Ref[] => {
    if (exchange !== '') return named('exchange', vhost, exchange);
    return named('queue', vhost, key).filter(({ name }) => !hasPlaceholders(name));
  };
  return [
    ...producers.flatMap(({ vhost, exchange, routing_key }) => addressed(vhost, exchange, routing_key)),
    ...producers.flatMap(({ targets }) =>
      targets.flatMap(({ vhost, exchange, routing_key }) => addressed(vhost, exchange, routing_key)),
    ),
    ...shovels.flatMap(({ to_vhost, exchange, routing_key }) => addressed(to_vhost, exchange, routing_key)),
    ...exchanges.flatMap(({ vhost, arguments: table }) =>
      named('exchange', vhost, getEntry(table, 'alternate-exchange')),
    ),
    ...queues.flatMap(({ vhost, arguments: table }) =>
      addressed(
        vhost,
        getEntry(table, 'x-dead-letter-exchange'),
        getEntry(table, 'x-dead-letter-routing-key'),
      ),
    ),
    ...producers.flatMap(({ vhost, request }) => named('queue', vhost, request?.reply_queue)),
    ...consumers.flatMap((consumer) => [
      ...queuesOf(consumer).map((queue) => refTo('queue', consumer.vhost, queue)),
      ...consumer.rules
        .flatMap(ruleTargetsOf)
        .flatMap(({ exchange, routingKey }) => addressed(consumer.vhost, exchange, routingKey)),
    ]),
  ];
}
