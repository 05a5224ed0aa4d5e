import type { Link } from '../document/connect';
import { onwardOf, queuesOf } from '../document/consumer';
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
import { samplesOf } from '../document/placeholders';
import { keysOf } from '../document/producer';
import { nodeKinds, type Binding, type Document, type NodeKind } from '../document/schema';
import { endsOf } from '../document/shovel';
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
  /** True if the edge comes from a policy rather than from an argument. */
  byPolicy?: boolean;
  /** The routing key given to dead letters or forwarded messages, unless it is only a queue's name. */
  routingKey?: string;
  /**
   * For a producer with targets, the lookup keys that select this edge. `undefined` stands for the default.
   */
  lookups?: (string | undefined)[];
  /** For a retry queue, the numbers of the retries that wait there, counting from 1. */
  retries?: number[];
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

/** Whether an edge carries replies, which run against the flow. */
export function carriesReplies({ role, to }: Link): boolean {
  return role === 'reply' || to.kind === 'producer';
}

/** The ids of the queues in which workers leave messages to be retried. */
export function retryQueuesOf(links: GraphLink[]): Set<string> {
  return new Set(links.flatMap(({ role, target }) => (role === 'retry' ? target : [])));
}

/** The nodes that each node passes messages to, not counting replies. */
function downstreamOf({ links }: Graph): Map<string, string[]> {
  const targets = new Map<string, string[]>();
  for (const link of links.values()) {
    if (!targets.has(link.source)) targets.set(link.source, []);
    if (!carriesReplies(link)) targets.get(link.source)?.push(link.target);
  }
  return targets;
}

/** The workers with a reply rule that are downstream of a node. */
function repliersBehind({ nodes }: Graph, downstream: Map<string, string[]>, id: string): Ref[] {
  const reached = new Set([id]);
  for (const source of reached) for (const target of downstream.get(source) ?? []) reached.add(target);
  return [...reached].flatMap((one) => {
    const { ref, item } = nodes.get(one) as GraphNode;
    const replies =
      item &&
      'rules' in item &&
      item.mode === 'worker' &&
      item.rules.some(({ outcome }) => outcome === 'reply');
    return replies ? ref : [];
  });
}

/**
 * The nodes and edges of a document. Dead-letter and alternate edges are derived from arguments and policies.
 */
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
      .flatMap((key) => (key === undefined ? [] : samplesOf(key)))
      .map((key) => refTo('queue', vhost, key))
      .filter((ref) => graph.nodes.get(idOf(ref))?.item);

  for (const kind of nodeKinds) for (const item of itemsOf(document, kind)) node(refOf(kind, item), item);
  for (const place of document.layout) {
    if (place.kind === 'exchange' && predeclared.has(place.name)) node(refOf('exchange', place));
  }
  for (const producer of document.producers) {
    const { vhost, exchange } = producer;
    const ways = [...producer.targets, { key: undefined, vhost, exchange, routing_key: undefined }];
    for (const { key, vhost, exchange, routing_key } of ways) {
      if (exchange === undefined) continue;
      const keys = routing_key === undefined ? keysOf(producer) : [routing_key];
      for (const to of exchange === '' ? addressed(vhost, keys) : [refTo('exchange', vhost, exchange)]) {
        const made = link('publish', refOf('producer', producer), to);
        if (producer.targets.length > 0) made.lookups = [...(made.lookups ?? []), key];
      }
    }
  }
  for (const shovel of document.shovels)
    link('shovel', ...endsOf(shovel), {
      routingKey: shovel.exchange === '' ? undefined : shovel.routing_key,
    });
  for (const binding of document.bindings) {
    const source = graph.nodes.get(idOf(sourceOf(binding))) as GraphNode<'exchange'> | undefined;
    const type = source?.item?.type ?? predeclared.get(binding.source);
    link('binding', sourceOf(binding), destinationOf(binding), { type }).bindings.push(binding);
  }
  for (const consumer of document.consumers) {
    const [{ vhost, mode, rules }, own] = [consumer, refOf('consumer', consumer)];
    for (const queue of queuesOf(consumer)) link('consume', refTo('queue', vhost, queue), own);
    for (const rule of mode === 'worker' ? rules : []) {
      for (const [index, { role, exchange, routingKey }] of onwardOf(rule).entries()) {
        if (exchange !== '') link('publish', own, refTo('exchange', vhost, exchange), { role, routingKey });
        else if (role === 'forward')
          for (const to of addressed(vhost, [routingKey])) link('publish', own, to, { role });
        else if (routingKey) {
          const made = link('publish', own, refTo('queue', vhost, routingKey), { role });
          if (role === 'retry') made.retries = [...new Set(made.retries).add(index + 1)];
        }
      }
    }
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
  // A reply's address comes with its request, so a reply edge leads to each requester that can reach the
  // worker.
  let downstream: Map<string, string[]> | undefined;
  for (const producer of document.producers) {
    const [{ vhost, request, properties }, own] = [producer, refOf('producer', producer)];
    const queue = request?.reply_queue === undefined ? undefined : refTo('queue', vhost, request.reply_queue);
    if (queue) link('consume', queue, own);
    for (const to of request ? [queue ?? own] : addressed(vhost, [properties.reply_to]))
      for (const worker of repliersBehind(graph, (downstream ??= downstreamOf(graph)), idOf(own)))
        link('publish', worker, to, { role: 'reply' });
  }
  return graph;
}
