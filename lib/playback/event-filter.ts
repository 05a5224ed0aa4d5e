import { destinationOf, idOf, refOf, refTo, sourceOf, type Ref } from '@/lib/document/identity';
import { describeEvent } from '@/lib/events/describe-event';
import { receiverOf, type EventOf, type RunEvent } from '@/lib/events/event-types';
import type { ScheduledEvent } from './event-scheduler';
import { countWhile } from './sorted-array';
import type { Timeline } from './timeline';

/** Which events to list. An event must match every field that is set. */
export interface EventFilter {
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

function matchesFilter(
  event: RunEvent,
  { node, kind, key, message }: EventFilter,
  timeline: Timeline,
): boolean {
  const messageId = 'message' in event ? event.message : undefined;
  if (
    (event.type === 'applied' && !event.previousVersion) ||
    event.type === 'connection' ||
    (message !== undefined && messageId !== message)
  )
    return false;
  if (key) {
    const routingKey =
      'routingKey' in event ? event.routingKey : timeline.published.get(messageId ?? 0)?.routingKey;
    if (!routingKey?.includes(key)) return false;
  }
  return (
    (!kind || describeEvent(event).verb === kind) &&
    (!node || nodesOf(event).some((ref) => idOf(ref) === node))
  );
}

/** The events of a timeline that match a filter. Each event is tested only once. */
export class FilteredEvents {
  private timeline?: Timeline;
  /** The `seq` of the last event that was tested. */
  private lastSeq = 0;
  private found: ScheduledEvent[] = [];

  constructor(private readonly filter: EventFilter) {}

  /** The matching events up to a position in the log. */
  at(
    timeline: Timeline,
    position: number,
  ): { count: number; scheduled(index: number): ScheduledEvent | undefined } {
    if (this.timeline !== timeline) {
      this.timeline = timeline;
      this.lastSeq = 0;
      this.found = [];
    }
    const { found } = this;
    const countUpTo = (list: ScheduledEvent[], seq: number): number =>
      countWhile(list, ({ logged }) => logged.seq <= seq);
    found.splice(0, countUpTo(found, timeline.seqAt(timeline.first.position)));
    for (const scheduled of timeline.entries.slice(countUpTo(timeline.entries, this.lastSeq))) {
      this.lastSeq = scheduled.logged.seq;
      if (matchesFilter(scheduled.logged, this.filter, timeline)) found.push(scheduled);
    }
    return { count: countUpTo(found, timeline.seqAt(position)), scheduled: (index) => found[index] };
  }
}
