import type { Graph } from './graph';

/** The ids of the given nodes, of all nodes upstream or downstream of them, and of the edges in between. */
export function findConnectedFlow({ edges }: Graph, ids: string[]): Set<string> {
  const found = new Set(ids);
  for (const [near, far] of [
    ['source', 'target'],
    ['target', 'source'],
  ] as const) {
    const neighbours = new Map<string, [edge: string, node: string][]>();
    for (const edge of edges.values()) {
      const known = neighbours.get(edge[near]) ?? [];
      neighbours.set(edge[near], known);
      known.push([edge.id, edge[far]]);
    }
    const reached = new Set(ids);
    for (const id of reached) {
      for (const [edge, node] of neighbours.get(id) ?? []) {
        reached.add(node);
        found.add(edge).add(node);
      }
    }
  }
  return found;
}
