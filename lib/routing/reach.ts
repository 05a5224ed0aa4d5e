import type { Graph } from './graph';

/** The ids of the given nodes, of all nodes upstream or downstream of them, and of the edges in between. */
export function flowThrough({ links }: Graph, ids: string[]): Set<string> {
  const found = new Set(ids);
  for (const [near, far] of [
    ['source', 'target'],
    ['target', 'source'],
  ] as const) {
    const onward = new Map<string, [link: string, node: string][]>();
    for (const link of links.values()) {
      const known = onward.get(link[near]) ?? [];
      onward.set(link[near], known);
      known.push([link.id, link[far]]);
    }
    const reached = new Set(ids);
    for (const id of reached) {
      for (const [link, node] of onward.get(id) ?? []) {
        reached.add(node);
        found.add(link).add(node);
      }
    }
  }
  return found;
}
