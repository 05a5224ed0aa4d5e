import { destinationOf, idOf, refOf, refTo, sourceOf, type Ref } from '../document/identity';
import { receiverOf, type EventOf, type RunEvent } from './events';
import type { Reel } from './reel';
import type { Cue } from './schedule';
import { countWhile } from './sorted';
import { describeEvent } from './words';

/** Which events to list. An event must match every field that is set. */
export interface Filter {
  /** A node's id. */
  node?: string;
  /** The verb that the list shows. */
  kind?: string;
  /** A substring of the routing key. */
  key?: string;
  message?: number;
}

/** The nodes that an event concerns. */
export function nodesOf(event: RunEvent): Ref<string>[] {
  const subject = 'subject' in event ? event.subject : event;
  if ('binding' in subject) return [sourceOf(subject.binding), destinationOf(subject.binding)];
  if ('kind' in subject) return [refOf(subject.kind === 'shovel' ? 'queue' : subject.kind, subject)];
  if (event.type === 'delivered') return [refTo('queue', event.vhost, event.queue), receiverOf(event)];
  const fields = event as Partial<EventOf<'queued'> & Record<'producer' | 'exchange' | 'consumer', string>>;
  const names = [
    ...(['producer', 'exchange', 'queue', 'consumer'] as const).map((kind) => [kind, fields[kind]]),
    ...(fields.path ?? []).map(({ exchange }) => ['exchange', exchange]),
    ['queue', fields.from?.queue],
  ];
  const home = ('home' in event && event.home) || event.vhost;
  return names.flatMap(([kind = '', name]) =>
    name === undefined ? [] : refTo(kind, kind === 'producer' ? home : event.vhost, name),
  );
}

function fits(event: RunEvent, { node, kind, key, message }: Filter, reel: Reel): boolean {
  const number = 'message' in event ? event.message : undefined;
  if (
    event.type === 'applied' ||
    event.type === 'connection' ||
    (message !== undefined && number !== message)
  )
    return false;
  if (key) {
    const own = 'routingKey' in event ? event.routingKey : reel.published.get(number ?? 0)?.routingKey;
    if (!own?.includes(key)) return false;
  }
  return (
    (!kind || describeEvent(event).verb === kind) &&
    (!node || nodesOf(event).some((ref) => idOf(ref) === node))
  );
}

/** The events of a timeline that match a filter. Each event is tested only once. */
export class Listing {
  private reel?: Reel;
  /** The `seq` of the last event that was tested. */
  private seen = 0;
  private found: Cue[] = [];

  constructor(private readonly filter: Filter) {}

  /** The matching events up to a position in the log. */
  at(reel: Reel, position: number): { count: number; cue(index: number): Cue | undefined } {
    if (this.reel !== reel) Object.assign(this, { reel, seen: 0, found: [] });
    const { found } = this;
    const countUpTo = (cues: Cue[], seq: number): number =>
      countWhile(cues, ({ logged }) => logged.seq <= seq);
    found.splice(0, countUpTo(found, reel.seqAt(reel.first.position)));
    for (const cue of reel.log.slice(countUpTo(reel.log, this.seen))) {
      this.seen = cue.logged.seq;
      if (fits(cue.logged, this.filter, reel)) found.push(cue);
    }
    return { count: countUpTo(found, reel.seqAt(position)), cue: (index) => found[index] };
  }
}
