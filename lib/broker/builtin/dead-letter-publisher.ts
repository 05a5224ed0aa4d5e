import { refTo } from '@/lib/document/identity';
import type { DeathReason, Hop } from '@/lib/document/message';
import type { Table } from '@/lib/document/table';
import type { EventOf, RouteFields } from '@/lib/events/event-types';
import { RUNAWAY_EXPLANATION } from '@/lib/guards/instant-loops';
import { deadLetter } from '@/lib/semantics/dead-lettering/dead-letter';
import { isDeadLetterCycle } from '@/lib/semantics/dead-lettering/death-history';
import type { PluginRoutes } from '@/lib/semantics/routing/route-with-plugins';
import type { Topology } from '@/lib/semantics/routing/topology';
import { LOOP_CUT } from '../refusal';
import type { BuiltinQueue } from './queues/builtin-queue';
import type { ConfirmedDeadLetter } from './queues/held-dead-letters';
import type { QueuedCopy } from './queues/queued-copy';
import { toDeadLetter, withPublishedHistory, type StoredMessage } from './stored-message';
import type { VhostContext } from './vhost-context';

type Delivery = [destination: BuiltinQueue, route: RouteFields];

/** Routes a queue's dead letters through its dead-letter exchange, and logs those that are dropped. */
export class DeadLetterPublisher {
  private reportedAt?: number;

  constructor(
    private readonly topology: Topology,
    private readonly queues: ReadonlyMap<string, BuiltinQueue>,
    private readonly context: VhostContext,
  ) {}

  /** With `confirmed`, a dead letter that cannot be delivered is reported there, and is not dropped. */
  publish(
    source: BuiltinQueue,
    dead: QueuedCopy,
    reason: DeathReason,
    confirmed?: ConfirmedDeadLetter,
  ): void {
    const target = source.settings.deadLetter;
    if (!target) return;
    const { emit, scheduler, clock, vhost, profile, router } = this.context;
    const { name: queue, brokerName } = source;
    const original = profile.trustsPublishedHistory ? withPublishedHistory(dead.stored) : dead.stored;
    const { properties } = original;
    let routes!: PluginRoutes;
    const route = (exchange: string, keys: string[], headers: Table): PluginRoutes =>
      (routes = router.route(exchange, { keys, headers, properties }));
    const routed = deadLetter(
      this.topology,
      original,
      { queue, brokerName, reason, target },
      { router: { route } },
    );
    const { queues, longestPath, dropped } = routed;
    const stored = toDeadLetter(original, routed.letter, brokerName, confirmed?.diedAt ?? clock.now());
    const from = { copy: dead.copy, queue };
    const drop = (dropReason: EventOf<'dropped'>['reason'], path: Hop[], skipped?: string): void =>
      emit({
        type: 'dropped',
        vhost,
        message: stored.message.id,
        routingKey: stored.keys[0] ?? '',
        reason: dropReason,
        path,
        from,
        queue: skipped,
      });

    const isStopped = router.handleStops(routes, stored, from);
    if (isStopped && dropped && !confirmed) return;
    if (dropped) {
      // A retry that finds no route counts as delivered if a queue took the dead letter before.
      if (!confirmed) drop(dropped, longestPath);
      else if (confirmed.acceptedBy.size > 0)
        scheduler.send(confirmed.publisher, source, () => confirmed.onResult());
      else confirmed.onResult({ reason: dropped, path: longestPath });
      return;
    }
    if (reason !== 'rejected' && !scheduler.loopGuard.allowsDeadLetter(stored.message.id)) {
      this.reportRunaway(queue);
      if (confirmed) scheduler.send(confirmed.publisher, source, () => confirmed.onResult());
      return drop('runaway', longestPath);
    }
    const isCycle = (name: string): boolean => isDeadLetterCycle(stored.deaths, name);
    if (confirmed && [...queues.keys()].every(isCycle))
      return confirmed.onResult({ reason: 'cycle', path: longestPath });
    const deliveries: Delivery[] = [];
    for (const [name, path] of queues) {
      if (isCycle(name)) drop('cycle', path, name);
      else if (!confirmed?.acceptedBy.has(name))
        deliveries.push([this.queues.get(name) as BuiltinQueue, { path, from }]);
    }
    if (confirmed) return this.deliverConfirmed(source, stored, deliveries, confirmed);
    for (const [destination, route] of deliveries)
      scheduler.send(source, destination, () => destination.deleted || destination.enqueue(stored, route));
  }

  private deliverConfirmed(
    source: BuiltinQueue,
    stored: StoredMessage,
    deliveries: Delivery[],
    { publisher, acceptedBy, onResult }: ConfirmedDeadLetter,
  ): void {
    const { scheduler } = this.context;
    let remaining = deliveries.length;
    let failure: Parameters<typeof onResult>[0];
    const report = (): void => scheduler.send(publisher, source, () => source.deleted || onResult(failure));
    if (remaining === 0) report();
    for (const [destination, route] of deliveries) {
      // Dead letters that are sent together all get in before the publisher learns that the queue is full.
      const blocked = destination.hasBlocked?.(publisher) ? publisher : undefined;
      scheduler.send(publisher, destination, () => {
        if (destination.deleted || destination.enqueue(stored, route, blocked))
          acceptedBy.add(destination.name);
        else failure = { reason: 'refused', path: route.path };
        if (--remaining === 0) report();
      });
    }
  }

  private reportRunaway(queue: string): void {
    const { emit, clock, vhost } = this.context;
    if (this.reportedAt === clock.now()) return;
    this.reportedAt = clock.now();
    emit({
      type: 'refused',
      vhost,
      subject: refTo('queue', vhost, queue),
      code: LOOP_CUT,
      explanation: RUNAWAY_EXPLANATION,
    });
  }
}
