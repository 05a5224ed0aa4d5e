import { checkErrors, toProblemReport } from '@/lib/checks/check';
import { quoteList } from '@/lib/checks/problem';
import {
  destinationOf,
  idOf,
  isBuiltInExchange,
  itemsOf,
  refOf,
  sourceOf,
  vhostsOf,
  publishTarget,
  shovelEnds,
  type Ref,
} from '@/lib/document/identity';
import { InputError } from '@/lib/document/io/load';
import { limits } from '@/lib/document/limits';
import { nodeKinds, type Document } from '@/lib/document/schema';
import type { Graph } from '@/lib/semantics/graph/graph';
import type { Imported } from './import';
import { countsOf, describeCounts, type Counts } from './import-report';

// Selects a subset of a document: one vhost, or some nodes and their neighbours.

export function isDrawable({ exchanges, queues, producers, consumers, bindings }: Counts): boolean {
  return exchanges + queues + producers + consumers <= limits.drawnNodes && bindings <= limits.drawnBindings;
}

export function selectVhost(document: Document, vhost: string): Document {
  const vhosts = vhostsOf(document);
  if (!vhosts.includes(vhost))
    throw new InputError(
      `It has no vhost "${vhost}"${vhosts.length > 0 ? `, only ${quoteList(vhosts, 10)}` : ''}.`,
    );
  const isInVhost = (item: { vhost?: string }): boolean => (item.vhost ?? vhost) === vhost;
  return {
    ...document,
    vhosts: document.vhosts.filter(({ name }) => name === vhost),
    exchanges: document.exchanges.filter(isInVhost),
    queues: document.queues.filter(isInVhost),
    bindings: document.bindings.filter(isInVhost),
    policies: document.policies.filter(isInVhost),
    parameters: document.parameters.filter(isInVhost),
    shovels: document.shovels.filter((shovel) => isInVhost(shovel) && shovel.to_vhost === vhost),
    producers: document.producers
      .filter(isInVhost)
      .map((item) => ({ ...item, targets: item.targets.filter(isInVhost) })),
    consumers: document.consumers.filter(isInVhost),
    script: document.script.filter((step) => step.do === 'wait' || step.do === 'restart' || isInVhost(step)),
    layout: document.layout.filter(isInVhost),
  };
}

/** Describes each shovel and each producer target that has only one of its ends in the subset. */
function describeCutEdges(whole: Document, subset: Document): string[] {
  const nodes = new Set(
    nodeKinds.flatMap((kind) => itemsOf(subset, kind).map((item) => idOf(refOf(kind, item)))),
  );
  const vhosts = vhostsOf(subset);
  const has = (ref: Ref): boolean =>
    nodes.has(idOf(ref)) ||
    (ref.kind === 'exchange' && isBuiltInExchange(ref.name) && vhosts.includes(ref.vhost));
  const formatRef = ({ kind, name, vhost }: Ref): string => `${kind} "${name}" in vhost "${vhost}"`;
  const edges = [
    ...whole.shovels.map((shovel) => ['shovel', ...shovelEnds(shovel)] as const),
    ...whole.producers.flatMap((producer) =>
      producer.targets.map(
        ({ vhost, exchange, routing_key = producer.routing_key }) =>
          ['link', refOf('producer', producer), publishTarget(vhost, exchange, routing_key)] as const,
      ),
    ),
  ];
  return edges
    .filter(([, from, to]) => has(from) !== has(to))
    .map(
      ([noun, from, to]) =>
        `The ${noun} from ${formatRef(from)} to ${formatRef(to)}, since only one of its ends was chosen.`,
    );
}

/** Describes what the subset's own nodes have lost: edges to the rest of the document, and script steps. */
export function describeSubsetLosses(whole: Document, subset: Document): string[] {
  const hasFewerSteps = subset.script.length < whole.script.length;
  return [
    ...describeCutEdges(whole, subset),
    ...(hasFewerSteps ? ['Steps of the script, which is about the whole.'] : []),
  ];
}

/**
 * Collects the chosen nodes, then their senders, then their receivers. Nearer nodes come first, up to the
 * number that can be drawn.
 */
function findNeighbourhood({ edges }: Graph, chosen: readonly string[]): Set<string> {
  const kept = new Set(chosen.slice(0, limits.drawnNodes));
  for (const [near, far] of [
    ['target', 'source'],
    ['source', 'target'],
  ] as const) {
    const next = new Map<string, string[]>();
    for (const edge of edges.values()) {
      // Do not follow dead-letter edges backwards: a user who chooses a dead-letter exchange rarely wants
      // every queue that uses it.
      if (near === 'target' && edge.kind === 'dead-letter') continue;
      const others = next.get(edge[near]) ?? [];
      next.set(edge[near], others);
      others.push(edge[far]);
    }
    const reached = new Set(chosen.filter((id) => kept.has(id)));
    for (const id of reached) {
      for (const other of next.get(id) ?? []) {
        if (kept.size < limits.drawnNodes) kept.add(other);
        if (kept.has(other)) reached.add(other);
      }
    }
  }
  return kept;
}

export interface Subset {
  document: Document;
  /** The exchanges that have lost bindings, and so route to fewer queues than in the whole document. */
  cutExchanges: string[];
}

/**
 * Selects some nodes and their neighbours. The caller passes the document's `graph`, because it is slow to
 * compute.
 */
export function selectNeighbourhood(document: Document, graph: Graph, chosen: readonly string[]): Subset {
  const kept = findNeighbourhood(graph, chosen);
  const vhosts = new Set([...kept].map((id) => graph.nodes.get(id)?.ref.vhost));
  const isKept = (kind: string) => (item: { vhost: string; name: string }) =>
    kept.has(idOf(refOf(kind, item)));
  const [bindings, cut] = [[] as Document['bindings'], new Set<string>()];
  for (const binding of document.bindings) {
    if (!kept.has(idOf(sourceOf(binding)))) continue;
    if (bindings.length < limits.drawnBindings && kept.has(idOf(destinationOf(binding))))
      bindings.push(binding);
    else cut.add(binding.source);
  }
  return {
    document: {
      ...document,
      vhosts: document.vhosts.filter(({ name }) => vhosts.has(name)),
      exchanges: document.exchanges.filter(isKept('exchange')),
      queues: document.queues.filter(isKept('queue')),
      bindings,
      policies: document.policies.filter(({ vhost }) => vhosts.has(vhost)),
      parameters: document.parameters.filter(({ vhost }) => vhosts.has(vhost)),
      shovels: document.shovels.filter((shovel) => shovelEnds(shovel).every((end) => kept.has(idOf(end)))),
      producers: document.producers.filter(isKept('producer')),
      consumers: document.consumers.filter(isKept('consumer')),
      script: [],
      layout: document.layout.filter((position) => kept.has(idOf(position))),
    },
    cutExchanges: [...cut],
  };
}

/** Narrows an import to a subset of its document, and reports the rest as left out. */
export function narrowImport(imported: Imported, document: Document, cutExchanges: string[] = []): Imported {
  const [whole, subset] = [countsOf(imported.document), countsOf(document)];
  const rest = Object.fromEntries(
    Object.entries(whole).map(([list, count]) => [list, count - subset[list as keyof Counts]]),
  ) as Counts;
  const notes = [
    Object.values(rest).some(Boolean) && `What was not chosen: ${describeCounts(rest)}.`,
    ...describeSubsetLosses(imported.document, document),
    cutExchanges.length > 0 &&
      `Some bindings of ${quoteList(cutExchanges)}, so messages reach fewer queues here than they really would.`,
  ].filter((note) => note !== false);
  return {
    ...imported,
    document,
    leftOut: [...notes, ...imported.leftOut],
    errors: checkErrors(document).map(toProblemReport),
  };
}
