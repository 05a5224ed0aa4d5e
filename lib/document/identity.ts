import type { Binding, Consumer, Document, Exchange, NodeKind, Producer, Queue } from './schema';
import type { Shovel } from './shovel';
import type { Step } from './steps';
import { canonicalJson, deepEqual } from './table';

/** Identifies an object by its kind, vhost and name. Nodes have no other id. */
export interface Ref<Kind extends string = NodeKind> {
  kind: Kind;
  vhost: string;
  name: string;
}

export interface ItemByKind {
  producer: Producer;
  exchange: Exchange;
  queue: Queue;
  consumer: Consumer;
}

export const listKeyByKind = {
  producer: 'producers',
  exchange: 'exchanges',
  queue: 'queues',
  consumer: 'consumers',
} as const;

/** The exchanges that every vhost has besides the default exchange, with their types. */
export const builtInExchanges: ReadonlyMap<string, string> = new Map([
  ['amq.direct', 'direct'],
  ['amq.fanout', 'fanout'],
  ['amq.topic', 'topic'],
  ['amq.headers', 'headers'],
  ['amq.match', 'headers'],
  ['amq.rabbitmq.trace', 'topic'],
]);

/** The exchange type that hashes each routing key to one binding. Its binding keys are weights. */
export const CONSISTENT_HASH_TYPE = 'x-consistent-hash';

export function isBuiltInExchange(name: string): boolean {
  return name === '' || builtInExchanges.has(name);
}

function escape(text: string): string {
  return text.replace(/[^\w./-]/g, (character) => `%${character.charCodeAt(0).toString(16)};`);
}

/** A unique string for a ref. It is safe inside a DOM attribute selector, whatever the name contains. */
export function idOf(ref: Ref<string>): string {
  return `${ref.kind}:${escape(ref.vhost)}:${escape(ref.name)}`;
}

export function refTo<Kind extends string>(kind: Kind, vhost: string, name: string): Ref<Kind> {
  return { kind, vhost, name };
}

export function refOf<Kind extends string>(kind: Kind, item: { vhost: string; name: string }): Ref<Kind> {
  return { kind, vhost: item.vhost, name: item.name };
}

export function sameRef(a: Ref<string>, b: Ref<string>): boolean {
  return a.kind === b.kind && a.vhost === b.vhost && a.name === b.name;
}

export function sourceOf(binding: Binding): Ref<'exchange'> {
  return refTo('exchange', binding.vhost, binding.source);
}

export function destinationOf(binding: Binding): Ref<'exchange' | 'queue'> {
  return refTo(binding.destination_type, binding.vhost, binding.destination);
}

/** A binding has no name: all its fields together are its identity. */
export function bindingId(binding: Binding): string {
  const match = escape(canonicalJson([binding.routing_key, binding.arguments]));
  return `binding:${idOf(sourceOf(binding))}>${idOf(destinationOf(binding))}>${match}`;
}

/** An operator policy is one of the document's `parameters`. It may have the same name as a policy. */
export type PolicyKind = 'policy' | 'operator-policy';

/** Anything in a document that a refusal or a problem can be about. */
export type Subject =
  Ref<NodeKind | PolicyKind | 'shovel' | 'parameter' | 'vhost'> | { kind: 'binding'; binding: Binding };

export function subjectId(subject: Subject): string {
  return subject.kind === 'binding' ? bindingId(subject.binding) : idOf(subject);
}

export function bindingTouches(binding: Binding, node: Ref<string>): boolean {
  return sameRef(sourceOf(binding), node) || sameRef(destinationOf(binding), node);
}

export function shovelRef({ vhost, queue }: Pick<Shovel, 'vhost' | 'queue'>): Ref<'shovel'> {
  return refTo('shovel', vhost, queue);
}

/**
 * The node that a publish is addressed to: its exchange or, for the default exchange, the queue that its key
 * names.
 */
export function publishTarget(vhost: string, exchange: string, key = ''): Ref<'exchange' | 'queue'> {
  return exchange === '' ? refTo('queue', vhost, key) : refTo('exchange', vhost, exchange);
}

export function shovelEnds(shovel: Shovel): [from: Ref<'queue'>, to: Ref<'exchange' | 'queue'>] {
  const { vhost, queue, to_vhost, exchange, routing_key } = shovel;
  return [refTo('queue', vhost, queue), publishTarget(to_vhost, exchange, routing_key)];
}

/** The producer or the consumer that a step acts on. */
export function stepClientOf(step: Step): Ref<'producer' | 'consumer'> | undefined {
  const { producer, consumer } = step as { producer?: string; consumer?: string };
  if (consumer !== undefined) return refTo('consumer', step.vhost, consumer);
  return producer === undefined ? undefined : refTo('producer', step.vhost, producer);
}

export function itemsOf<Kind extends NodeKind>(document: Document, kind: Kind): ItemByKind[Kind][] {
  return document[listKeyByKind[kind]] as ItemByKind[Kind][];
}

export function findNode<Kind extends NodeKind>(
  document: Document,
  ref: Ref<Kind>,
): ItemByKind[Kind] | undefined {
  return itemsOf(document, ref.kind).find((item) => item.vhost === ref.vhost && item.name === ref.name);
}

const RUN_LISTS = [
  'exchanges',
  'queues',
  'bindings',
  'policies',
  'shovels',
  'producers',
  'consumers',
] as const;

/** Every vhost that a document lists or uses. */
export function vhostsOf(document: Document): string[] {
  const names = new Set(document.vhosts.map(({ name }) => name));
  for (const list of [...RUN_LISTS, 'parameters'] as const)
    for (const { vhost } of document[list]) names.add(vhost);
  for (const { to_vhost } of document.shovels) names.add(to_vhost);
  for (const { targets } of document.producers) for (const { vhost } of targets) names.add(vhost);
  return [...names];
}

/** Whether two documents differ only in parts that a run ignores, such as the layout. */
export function isSameForRun(a: Document, b: Document): boolean {
  const settings = ({ rabbitmq, parameters, vhosts }: Document): unknown => [
    rabbitmq,
    parameters,
    vhosts.flatMap(({ name, broker, metadata: { default_queue_type: type } }) =>
      broker === undefined && type === undefined ? [] : { name, broker, type },
    ),
  ];
  return RUN_LISTS.every((list) => deepEqual(a[list], b[list])) && deepEqual(settings(a), settings(b));
}
