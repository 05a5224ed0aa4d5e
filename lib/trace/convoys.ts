import type { Flight } from './flight';

/** Dots that start and end within this time of each other would overlap on any edge. */
const CONVOY_MS = 10;

export function isSameTrack(a: Flight, b: Flight): boolean {
  return (
    a.look === b.look &&
    a.way?.from === b.way?.from &&
    a.way?.kind === b.way?.kind &&
    a.way?.backward === b.way?.backward
  );
}

/**
 * Merges a dot into the dot just ahead of it, so that the number of dots is bounded by what the screen can
 * show, not by the traffic.
 */
export class Convoys {
  /** The latest dot on each path, by destination node. */
  private readonly leaders = new Map<string, Flight[]>();

  /** Returns true if the dot was merged into an earlier dot. A dot that carries a copy is never merged. */
  join(flight: Flight): boolean {
    if (flight.carries) return false;
    let leaders = this.leaders.get(flight.node);
    if (!leaders) this.leaders.set(flight.node, (leaders = []));
    const index = leaders.findIndex((leader) => isSameTrack(leader, flight));
    const leader = index < 0 ? undefined : leaders[index];
    if (
      leader &&
      Math.abs(flight.start - leader.start) < CONVOY_MS &&
      Math.abs(flight.end - leader.end) < CONVOY_MS
    ) {
      leader.count += flight.count;
      return true;
    }
    leaders[index < 0 ? leaders.length : index] = flight;
    return false;
  }

  clear(): void {
    this.leaders.clear();
  }
}
