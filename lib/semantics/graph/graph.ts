import { ruleTargetsOf, queuesOf } from '@/lib/document/consumer';
import type { EdgeRef } from '@/lib/document/edits/edge-kinds';
import {
  destinationOf,
  idOf,
  itemsOf,
  builtInExchanges,
  refOf,
  refTo,
  sourceOf,
  shovelEnds,
  type ItemByKind,
  type Ref,
} from '@/lib/document/identity';
import { sampleExpansions } from '@/lib/document/placeholders';
import { producerKeys } from '@/lib/document/producer';
import { nodeKinds, type Binding, type Document, type NodeKind } from '@/lib/document/schema';
import { routingTypeOf } from '../routing/plugin-exchanges';
import { alternateOf, queueSettings } from '../settings/effective-settings';
import { scopeOf } from '../settings/policy-scope';

/** A node without an item is a built-in exchange, or a name that is used and never declared. */
export interface GraphNode<Kind extends NodeKind = NodeKind> {
  id: string;
  ref: Ref<Kind>;
  item?: ItemByKind[Kind];
}

export interface GraphEdge extends EdgeRef {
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
  edges: Map<string, GraphEdge>;
}

export function edgeId(kind: EdgeRef['kind'], source: string, target: string): string {
  return `${kind}|${source}|${target}`;
}

export function isBuiltInNode({ ref }: GraphNode): boolean {
  return ref.kind === 'exchange' && builtInExchanges.has(ref.name);
}

/** Whether an edge carries replies, which run against the flow. */
export function carriesReplies({ role, to }: EdgeRef): boolean {
  return role === 'reply' || to.kind === 'producer';
}

/** The ids of the queues in which workers leave messages to be retried. */
export function retryQueuesOf(edges: GraphEdge[]): Set<string> {
  return new Set(edges.flatMap(({ role, target }) => (role === 'retry' ? target : [])));
}

/** The nodes that each node passes messages to, not counting replies. */
function downstreamOf({ edges }: Graph): Map<string, string[]> {
  const targets = new Map<string, string[]>();
  for (const edge of edges.values()) {
    if (!targets.has(edge.source)) targets.set(edge.source, []);
    if (!carriesReplies(edge)) targets.get(edge.source)?.push(edge.target);
  }
  return targets;
}

/** The workers with a reply rule that are downstream of a node. */
function findReplyingWorkers({ nodes }: Graph, downstream: Map<string, string[]>, id: string): Ref[] {
  const reached = new Set([id]);
  for (const source of reached) for (const target of downstream.get(source) ?? []) reached.add(target);
  return [...reached].flatMap((nodeId) => {
    const { ref, item } = nodes.get(nodeId) as GraphNode;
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
  const graph: Graph = { nodes: new Map(), edges: new Map() };
  const node = (ref: Ref, item?: GraphNode['item']): string => {
    const id = idOf(ref);
    if (!graph.nodes.has(id)) graph.nodes.set(id, { id, ref, item });
    return id;
  };
  const edge = (kind: EdgeRef['kind'], from: Ref, to: Ref, more: Partial<GraphEdge> = {}): GraphEdge => {
    const [source, target] = [node(from), node(to)];
    const id = edgeId(kind, source, target);
    const created = graph.edges.get(id) ?? { id, kind, from, to, source, target, bindings: [], ...more };
    graph.edges.set(id, created);
    return created;
  };
  /** Through the default exchange, keys are the names of queues. */
  const addressed = (vhost: string, keys: (string | undefined)[]): Ref[] =>
    keys
      .flatMap((key) => (key === undefined ? [] : sampleExpansions(key)))
      .map((key) => refTo('queue', vhost, key))
      .filter((ref) => graph.nodes.get(idOf(ref))?.item);

  for (const kind of nodeKinds) for (const item of itemsOf(document, kind)) node(refOf(kind, item), item);
  for (const place of document.layout) {
    if (place.kind === 'exchange' && builtInExchanges.has(place.name)) node(refOf('exchange', place));
  }
  for (const producer of document.producers) {
    const { vhost, exchange } = producer;
    const destinations = [...producer.targets, { key: undefined, vhost, exchange, routing_key: undefined }];
    for (const { key, vhost, exchange, routing_key } of destinations) {
      if (exchange === undefined) continue;
      const keys = routing_key === undefined ? producerKeys(producer) : [routing_key];
      for (const to of exchange === '' ? addressed(vhost, keys) : [refTo('exchange', vhost, exchange)]) {
        const created = edge('publish', refOf('producer', producer), to);
        if (producer.targets.length > 0) created.lookups = [...(created.lookups ?? []), key];
      }
    }
  }
  for (const shovel of document.shovels)
    edge('shovel', ...shovelEnds(shovel), {
      routingKey: shovel.exchange === '' ? undefined : shovel.routing_key,
    });
  for (const binding of document.bindings) {
    const source = graph.nodes.get(idOf(sourceOf(binding))) as GraphNode<'exchange'> | undefined;
    const type = source?.item ? routingTypeOf(source.item) : builtInExchanges.get(binding.source);
    edge('binding', sourceOf(binding), destinationOf(binding), { type }).bindings.push(binding);
  }
  for (const consumer of document.consumers) {
    const [{ vhost, mode, rules }, own] = [consumer, refOf('consumer', consumer)];
    for (const queue of queuesOf(consumer)) edge('consume', refTo('queue', vhost, queue), own);
    for (const rule of mode === 'worker' ? rules : []) {
      for (const [index, { role, exchange, routingKey }] of ruleTargetsOf(rule).entries()) {
        if (exchange !== '') edge('publish', own, refTo('exchange', vhost, exchange), { role, routingKey });
        else if (role === 'forward')
          for (const to of addressed(vhost, [routingKey])) edge('publish', own, to, { role });
        else if (routingKey) {
          const created = edge('publish', own, refTo('queue', vhost, routingKey), { role });
          if (role === 'retry') created.retries = [...new Set(created.retries).add(index + 1)];
        }
      }
    }
  }
  for (const exchange of document.exchanges) {
    const alternate = alternateOf(exchange, document.policies);
    if (!alternate?.exchange) continue;
    const { byPolicy } = alternate;
    edge('alternate', refOf('exchange', exchange), refTo('exchange', exchange.vhost, alternate.exchange), {
      byPolicy,
    });
  }
  for (const queue of document.queues) {
    const { deadLetter } = queueSettings(queue, scopeOf(document));
    if (!deadLetter) continue;
    const { exchange, routingKey, byPolicy } = deadLetter;
    const from = refOf('queue', queue);
    if (exchange !== '')
      edge('dead-letter', from, refTo('exchange', queue.vhost, exchange), { byPolicy, routingKey });
    else if (routingKey) edge('dead-letter', from, refTo('queue', queue.vhost, routingKey), { byPolicy });
  }
  // A reply's address comes with its request, so a reply edge leads to each requester that can reach the
  // worker.
  let downstream: Map<string, string[]> | undefined;
  for (const producer of document.producers) {
    const [{ vhost, request, properties }, own] = [producer, refOf('producer', producer)];
    const queue = request?.reply_queue === undefined ? undefined : refTo('queue', vhost, request.reply_queue);
    if (queue) edge('consume', queue, own);
    for (const to of request ? [queue ?? own] : addressed(vhost, [properties.reply_to]))
      for (const worker of findReplyingWorkers(graph, (downstream ??= downstreamOf(graph)), idOf(own)))
        edge('publish', worker, to, { role: 'reply' });
  }
  return graph;
}
