export const HOP_MS = 420;
export const SHORTEST_HOP_MS = 140;
/** Messages that leave one place at once are drawn this far apart, for as long as `SPREAD_MS` allows. */
const SPACING_MS = 90;
const SPREAD_MS = 900;
/** Up to this lag behind the broker, hops take their full time and TTLs and work keep their length. */
export const EASY_LAG_MS = 1_500;
/** The picture is never further behind than this. */
export const MOST_LAG_MS = 3_000;

/** A name, or a copy's number. */
type Lane = string | number;

/** Keeps things in order in the picture's time. A lane holds the time when it was last used. */
export class Lanes {
  /** The broker's time of the event that is being placed. */
  now = 0;
  private readonly times = new Map<Lane, number>();
  private readonly names = new Map<string, Map<string, string>>();

  /** The lane `${role} ${id}`. The same text each time is found in a map without being read again. */
  of(role: string, id: string): string {
    let names = this.names.get(role);
    if (!names) this.names.set(role, (names = new Map()));
    let name = names.get(id);
    if (name === undefined) names.set(id, (name = `${role} ${id}`));
    return name;
  }

  last(lane: Lane): number {
    return this.times.get(lane) ?? -Infinity;
  }

  set(lane: Lane, at: number): void {
    this.times.set(lane, at);
  }

  /** The first moment at which all these lanes are free. */
  after(lanes: Lane[]): number {
    let time = this.now;
    for (const lane of lanes) time = Math.max(time, this.last(lane));
    return time;
  }

  /** Takes the next place in some lanes, and says when that is. */
  pass(lanes: Lane[], earliest = 0): number {
    const at = this.bounded(Math.max(earliest, this.after(lanes)));
    for (const lane of lanes) this.set(lane, at);
    return at;
  }

  /** When a dot leaves a place, a little after the one before it. */
  depart(place: string, earliest: number): number {
    const gate = this.of('gate', place);
    const spaced = Math.min(this.last(gate) + SPACING_MS, earliest + SPREAD_MS);
    const at = this.bounded(Math.max(earliest, spaced));
    this.set(gate, at);
    return at;
  }

  /** How long a hop takes: the further behind the picture is, the shorter. */
  hopAt(start: number): number {
    const strain = Math.max(0, start - this.now - EASY_LAG_MS) / (MOST_LAG_MS - EASY_LAG_MS);
    return Math.max(SHORTEST_HOP_MS, Math.round(HOP_MS * (1 - strain)));
  }

  bounded(time: number): number {
    return Math.min(time, this.now + MOST_LAG_MS);
  }

  forget(before: number): void {
    this.names.clear();
    for (const [lane, at] of this.times) if (at < before) this.times.delete(lane);
  }
}
