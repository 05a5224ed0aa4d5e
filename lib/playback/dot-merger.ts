import type { DotAnimation } from './dot-animation';

/** Dots that start and end within this time of each other would overlap on any edge. */
const MERGE_WINDOW_MS = 10;

export function isSamePath(a: DotAnimation, b: DotAnimation): boolean {
  return (
    a.look === b.look &&
    a.edge?.from === b.edge?.from &&
    a.edge?.kind === b.edge?.kind &&
    a.edge?.backward === b.edge?.backward
  );
}

/**
 * Merges a dot into the dot just ahead of it, so that the number of dots is bounded by what the screen can
 * show, not by the traffic.
 */
export class DotMerger {
  /** The latest dot on each path, by destination node. */
  private readonly leaders = new Map<string, DotAnimation[]>();

  /** Returns true if the dot was merged into an earlier dot. A dot that carries a copy is never merged. */
  tryMerge(dot: DotAnimation): boolean {
    if (dot.carries) return false;
    let leaders = this.leaders.get(dot.node);
    if (!leaders) this.leaders.set(dot.node, (leaders = []));
    const index = leaders.findIndex((leader) => isSamePath(leader, dot));
    const leader = index < 0 ? undefined : leaders[index];
    if (
      leader &&
      Math.abs(dot.start - leader.start) < MERGE_WINDOW_MS &&
      Math.abs(dot.end - leader.end) < MERGE_WINDOW_MS
    ) {
      leader.count += dot.count;
      return true;
    }
    leaders[index < 0 ? leaders.length : index] = dot;
    return false;
  }

  clear(): void {
    this.leaders.clear();
  }
}
