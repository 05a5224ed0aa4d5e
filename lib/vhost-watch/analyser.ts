import type { QueueSettings } from '@/lib/semantics/settings/effective-settings';
import { groupConsumers, type ConsumerGroup } from './consumer-groups';
import type { WatchFinding } from './finding';
import { findFullPrefetch } from './full-prefetch';
import { History } from './history';
import { findInQueue, isDelayQueue } from './queue-findings';
import { backlogOf, type QueueReading, type Snapshot } from './snapshot';
import { StatisticsLag } from './statistics-lag';

/** A snapshot, with what has been worked out from it and from those before it. */
export interface VhostStatus extends Pick<Snapshot, 'exchanges' | 'missing' | 'statistics'> {
  readAt: number;
  /** How far the numbers may have been behind the broker when they were read. */
  lagMs: number;
  /** The deepest come first, counting both ready and unacked messages. */
  queues: (QueueReading & { isDelay: boolean })[];
  groups: ConsumerGroup[];
  /** The most urgent come first. */
  findings: WatchFinding[];
}

const URGENCY: WatchFinding['type'][] = ['prefetch-full', 'growing', 'no-consumer', 'unused'];

const depthOf = (queue: QueueReading): number => backlogOf(queue) + (queue.unacked ?? 0);

/** Turns the successive snapshots of one vhost into its status. */
export class VhostAnalyser {
  private readonly history = new History();
  private readonly lag = new StatisticsLag();

  /** `settings` has the effective settings of the queues, by name. */
  update(snapshot: Snapshot, settings: ReadonlyMap<string, QueueSettings>, now: number): VhostStatus {
    if (snapshot.past) this.lag.skip();
    this.history.record(snapshot, now);
    const evidence = { snapshot, history: this.history, now, lagMs: this.lag.update(snapshot.uptime, now) };
    const groups = groupConsumers(snapshot);
    const queues = snapshot.queues
      .map((queue) => ({ ...queue, isDelay: isDelayQueue(queue, settings.get(queue.name)) }))
      .sort((a, b) => depthOf(b) - depthOf(a) || (a.name < b.name ? -1 : 1));
    const findings = [
      ...findFullPrefetch(groups, evidence),
      ...queues.flatMap((queue) => findInQueue(queue, settings.get(queue.name), evidence)),
    ].sort((a, b) => URGENCY.indexOf(a.type) - URGENCY.indexOf(b.type));
    const { exchanges, missing, statistics } = snapshot;
    return { readAt: now, lagMs: evidence.lagMs, queues, groups, findings, exchanges, missing, statistics };
  }
}
