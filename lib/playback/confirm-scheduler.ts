import { idOf, refOf } from '@/lib/document/identity';
import type { Document, Producer } from '@/lib/document/schema';
import type { EventOf } from '@/lib/events/event-types';
import type { DotPlanner } from './dot-planner';
import type { Lanes } from './lanes';
import { FULL_LENGTH_LAG_MS, type PlaybackDelay } from './playback-delay';

/** A confirm's dot crosses its edge in this share of a normal hop's time. */
const CONFIRM_HOP_SHARE = 0.7;

/**
 * Whether a producer's confirms are drawn. They are drawn only where it retries or its vhost uses another
 * safety mode than the default, because elsewhere they would just double the number of dots.
 */
export function showsSafety({ producers }: Pick<Document, 'producers'>, { retry, vhost }: Producer): boolean {
  return (
    retry !== undefined ||
    producers.some((other) => other.vhost === vhost && other.safety !== 'confirm-async')
  );
}

export type ConfirmEvent = EventOf<
  'confirmed' | 'nacked' | 'batch' | 'committed' | 'timed' | 'backing-off' | 'gave-up'
>;

/**
 * Schedules confirms and nacks, and a producer's reactions to them. All are shown after the message's own dot
 * has arrived.
 */
export class ConfirmScheduler {
  /** The safety mode of each producer whose confirms are drawn, by id. */
  private safeties = new Map<string, Producer['safety']>();

  constructor(
    private readonly delay: PlaybackDelay,
    private readonly lanes: Lanes,
    private readonly planner: DotPlanner,
  ) {}

  setDocument(document: Document): void {
    const shown = document.producers.filter((producer) => showsSafety(document, producer));
    this.safeties = new Map(shown.map((producer) => [idOf(refOf('producer', producer)), producer.safety]));
  }

  schedule(event: ConfirmEvent): number {
    const producer = this.planner.nodeId('producer', event.producer ?? '');
    const safety = this.safeties.get(producer);
    let at = this.lanes.last(producer);
    if (event.type === 'confirmed' || event.type === 'nacked') {
      if (event.producer !== undefined && (safety || event.type === 'nacked'))
        at = this.addReturnDot(event.message, event.type);
    } else if (event.type === 'committed') {
      for (const message of event.messages.slice(-1))
        at = Math.max(at, this.addReturnDot(message, 'confirmed'));
    }
    at = this.delay.commitShowTime(at);

    const capped = Math.min(at, this.delay.now + FULL_LENGTH_LAG_MS);
    if (event.type === 'backing-off')
      this.lanes.set(`retry ${event.message}`, Math.max(at, capped + event.ms));
    // A producer that waits for confirms sends its next dot only after this event.
    if (event.type === 'batch' || event.type === 'committed' || safety === 'confirm-each')
      this.lanes.reserve(producer, capped);
    return at;
  }

  /** The show time at which the back-off after a failed publish ends. */
  retryAt(message: number | undefined): number {
    return this.lanes.last(`retry ${message}`);
  }

  private addReturnDot(message: number, look: 'confirmed' | 'nacked'): number {
    const { origin, entry, lastArrivalAt, hopMs } = this.planner.journeyOf({ message });
    if (origin === undefined || entry === undefined) return lastArrivalAt;
    const edge = { from: entry.node, kind: 'publish', backward: true } as const;
    const start = Math.max(lastArrivalAt, this.delay.now);
    return this.planner.addHop(
      { message, routingKey: entry.routingKey },
      look,
      origin,
      edge,
      start,
      hopMs * CONFIRM_HOP_SHARE,
    ).end;
  }
}
