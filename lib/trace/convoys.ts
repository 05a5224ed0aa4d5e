import type { Flight } from './flight';

/** Dots that set off and arrive within this time of each other would be drawn as one on any link. */
const CONVOY_MS = 10;

export function isSameTrack(a: Flight, b: Flight): boolean {
  return (
    a.look === b.look &&
    a.way?.from === b.way?.from &&
    a.way?.kind === b.way?.kind &&
    a.way?.backward === b.way?.backward
  );
}

/** Lets a flight join the one just ahead of it, so that what is kept and drawn follows the screen and not the traffic. */
export class Convoys {
  /** The latest on each track, by the node that it leads to. */
  private readonly leaders = new Map<string, Flight[]>();

  /** Whether another flight now stands for this one. One that carries a copy goes alone. */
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
