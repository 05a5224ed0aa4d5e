import { refTo } from '../document/identity';
import type { DeathReason, Hop } from '../document/message';
import { isCycle } from '../routing/deaths';
import { route, type Routes } from '../routing/route';
import type { Topology } from '../routing/topology';
import { LOOP_CUT } from '../run/broker';
import type { EventOf } from '../trace/events';
import { deadLetterOf } from './letter';
import type { Copy, QueueModel, Surroundings } from './queue';

const runaway =
  'One message made thousands of dead letters with no time passing, so the built-in broker dropped the rest. ' +
  'RabbitMQ would go on multiplying them. Check which queues this dead-letter exchange is bound to.';

/** Publishes what dies in a queue to that queue's dead-letter exchange. */
export class DeadLetters {
  private reportedAt?: number;

  constructor(
    private readonly topology: Topology,
    private readonly queues: ReadonlyMap<string, QueueModel>,
    private readonly around: Surroundings,
  ) {}

  publish(source: QueueModel, dead: Copy, reason: DeathReason): void {
    const target = source.settings.deadLetter;
    if (!target) return;
    const { emit, post, clock, vhost } = this.around;
    const { name: queue, brokerName } = source;
    const letter = deadLetterOf(dead.letter, { queue, brokerName, reason, now: clock.now(), target });
    const from = { copy: dead.copy, queue };
    const drop = (why: EventOf<'dropped'>['reason'], path: Hop[], skipped?: string): void =>
      emit({
        type: 'dropped',
        vhost,
        message: letter.message.id,
        routingKey: letter.keys[0] ?? '',
        reason: why,
        path,
        from,
        queue: skipped,
      });

    const { queues, furthest } = this.routesOf(target, letter.keys, letter.headers);
    if (furthest.length === 0) return drop('no-exchange', furthest);
    if (queues.size === 0) return drop('no-route', furthest);
    // Twice the patience, so that a loop through a consumer is cut there first, where nothing is lost.
    if (reason !== 'rejected' && !post.allowsTurn(letter.message.id, 2)) {
      this.reportRunaway(queue);
      return drop('runaway', furthest);
    }
    for (const [name, path] of queues) {
      const next = this.queues.get(name) as QueueModel;
      if (isCycle(letter.deaths, name)) drop('cycle', path, name);
      else post.send(source, next, () => next.deleted || next.accept(letter, { path, from }));
    }
  }

  private routesOf(
    { exchange, routingKey }: { exchange: string; routingKey?: string },
    keys: string[],
    headers: Copy['letter']['headers'],
  ): Routes {
    // A dead-letter key goes to the broker as it is written, so it cannot name an anonymous queue by its label.
    const isLabel =
      exchange === '' && routingKey !== undefined && this.queues.get(routingKey)?.brokerName !== routingKey;
    return route(this.topology, exchange, isLabel ? [] : keys, headers);
  }

  private reportRunaway(queue: string): void {
    const { emit, clock, vhost } = this.around;
    if (this.reportedAt === clock.now()) return;
    this.reportedAt = clock.now();
    emit({
      type: 'refused',
      vhost,
      subject: refTo('queue', vhost, queue),
      code: LOOP_CUT,
      explanation: runaway,
    });
  }
}
