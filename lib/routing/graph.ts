import type { Link } from '../document/connect';
import {
  destinationOf,
  idOf,
  itemsOf,
  predeclared,
  refOf,
  refTo,
  sourceOf,
  type Items,
  type Ref,
} from '../document/identity';
import { nodeKinds, type Binding, type Document, type NodeKind } from '../document/schema';
import { alternateOf, queueSettings } from './settings';

/** A node without an item is a built-in exchange, or a name that is used and never declared. */
export interface GraphNode<Kind extends NodeKind = NodeKind> {
  id: string;
  ref: Ref<Kind>;
  item?: Items[Kind];
}

export interface GraphLink extends Link {
  id: string;
  source: string;
  target: string;
  bindings: Binding[];
  /** For bindings, the type of their exchange. */
  type?: string;
  /** The link comes from a policy rather than from an argument. */
  byPolicy?: boolean;
  /** The key that dead letters are given, where it is not the address of a queue. */
  routingKey?: string;
}

export interface Graph {
  nodes: Map<string, GraphNode>;
  links: Map<string, GraphLink>;
}

export function linkId(kind: Link['kind'], source: string, target: string): string {
  return `${kind}|${source}|${target}`;
}

export function isBuiltIn({ ref }: GraphNode): boolean {
  return ref.kind === 'exchange' && predeclared.has(ref.name);
}

/** Everything that a document draws. Dead-letter and alternate links are its arguments and policies. */
export function graphOf(document: Document): Graph {
  const graph: Graph = { nodes: new Map(), links: new Map() };
  const node = (ref: Ref, item?: GraphNode['item']): string => {
    const id = idOf(ref);
    if (!graph.nodes.has(id)) graph.nodes.set(id, { id, ref, item });
    return id;
  };
  const link = (kind: Link['kind'], from: Ref, to: Ref, more: Partial<GraphLink> = {}): GraphLink => {
    const [source, target] = [node(from), node(to)];
    const id = linkId(kind, source, target);
    const made = graph.links.get(id) ?? { id, kind, from, to, source, target, bindings: [], ...more };
    graph.links.set(id, made);
    return made;
  };
  /** Through the default exchange, keys are the names of queues. */
  const addressed = (vhost: string, keys: (string | undefined)[]): Ref[] =>
    keys
      .flatMap((key) => (key === undefined ? [] : refTo('queue', vhost, key)))
      .filter((ref) => graph.nodes.get(idOf(ref))?.item);

  for (const kind of nodeKinds) for (const item of itemsOf(document, kind)) node(refOf(kind, item), item);
  for (const place of document.layout) {
    if (place.kind === 'exchange' && predeclared.has(place.name)) node(refOf('exchange', place));
  }
  for (const producer of document.producers) {
    const { vhost, exchange, routing_key, keys, rotate_keys } = producer;
    if (exchange === undefined) continue;
    const targets =
      exchange === ''
        ? addressed(vhost, rotate_keys && keys.length > 0 ? keys : [routing_key])
        : [refTo('exchange', vhost, exchange)];
    for (const target of targets) link('publish', refOf('producer', producer), target);
  }
  for (const binding of document.bindings) {
    const source = graph.nodes.get(idOf(sourceOf(binding))) as GraphNode<'exchange'> | undefined;
    const type = source?.item?.type ?? predeclared.get(binding.source);
    link('binding', sourceOf(binding), destinationOf(binding), { type }).bindings.push(binding);
  }
  for (const consumer of document.consumers) {
    if (consumer.queue !== undefined)
      link('consume', refTo('queue', consumer.vhost, consumer.queue), refOf('consumer', consumer));
  }
  for (const exchange of document.exchanges) {
    const alternate = alternateOf(exchange, document.policies);
    if (!alternate?.exchange) continue;
    const { byPolicy } = alternate;
    link('alternate', refOf('exchange', exchange), refTo('exchange', exchange.vhost, alternate.exchange), {
      byPolicy,
    });
  }
  for (const queue of document.queues) {
    const { deadLetter } = queueSettings(queue, document.policies);
    if (!deadLetter) continue;
    const { exchange, routingKey, byPolicy } = deadLetter;
    const from = refOf('queue', queue);
    if (exchange !== '')
      link('dead-letter', from, refTo('exchange', queue.vhost, exchange), { byPolicy, routingKey });
    else if (routingKey) link('dead-letter', from, refTo('queue', queue.vhost, routingKey), { byPolicy });
  }
  return graph;
}
