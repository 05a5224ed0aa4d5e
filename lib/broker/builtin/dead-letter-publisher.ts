import { refTo } from '@/lib/document/identity';
import type { DeathReason, Hop } from '@/lib/document/message';
import type { EventOf } from '@/lib/events/event-types';
import { RUNAWAY_EXPLANATION } from '@/lib/guards/instant-loops';
import { deadLetter } from '@/lib/semantics/dead-lettering/dead-letter';
import { isDeadLetterCycle } from '@/lib/semantics/dead-lettering/death-history';
import type { Topology } from '@/lib/semantics/routing/topology';
import { LOOP_CUT } from '../refusal';
import type { BuiltinQueue, QueueContext } from './queues/builtin-queue';
import type { QueuedCopy } from './queues/queued-copy';
import { toDeadLetter } from './stored-message';

/** Routes a queue's dead letters through its dead-letter exchange, and logs those that are dropped. */
export class DeadLetterPublisher {
  private reportedAt?: number;

  constructor(
    private readonly topology: Topology,
    private readonly queues: ReadonlyMap<string, BuiltinQueue>,
    private readonly context: QueueContext,
  ) {}

  publish(source: BuiltinQueue, dead: QueuedCopy, reason: DeathReason): void {
    const target = source.settings.deadLetter;
    if (!target) return;
    const { emit, scheduler, clock, vhost } = this.context;
    const { name: queue, brokerName } = source;
    const routed = deadLetter(this.topology, dead.stored, { queue, brokerName, reason, target });
    const { queues, longestPath, dropped } = routed;
    const stored = toDeadLetter(dead.stored, routed.letter, brokerName, clock.now());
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

    if (dropped) return drop(dropped, longestPath);
    if (reason !== 'rejected' && !scheduler.loopGuard.allowsDeadLetter(stored.message.id)) {
      this.reportRunaway(queue);
      return drop('runaway', longestPath);
    }
    for (const [name, path] of queues) {
      const destination = this.queues.get(name) as BuiltinQueue;
      if (isDeadLetterCycle(stored.deaths, name)) drop('cycle', path, name);
      else
        scheduler.send(
          source,
          destination,
          () => destination.deleted || destination.enqueue(stored, { path, from }),
        );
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
