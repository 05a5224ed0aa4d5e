import { refTo } from '@/lib/document/identity';
import type { Hop } from '@/lib/document/message';
import type { Exchange } from '@/lib/document/schema';
import type { RouteFields } from '@/lib/events/event-types';
import { exchangeGaps, type ModelGap } from '@/lib/semantics/not-modelled';
import { CachingRouter } from '@/lib/semantics/routing/caching-router';
import type { HashedMessage } from '@/lib/semantics/routing/consistent-hash';
import { headersAfterDelay } from '@/lib/semantics/routing/plugin-exchanges';
import { routeWithPlugins, type PluginRoutes } from '@/lib/semantics/routing/route-with-plugins';
import type { Topology } from '@/lib/semantics/routing/topology';
import type { Cancel } from '../clock';
import { logRefusal } from '../log-refusal';
import { NotModelled } from '../refusal';
import type { BuiltinQueue, QueueContext } from './queues/builtin-queue';
import type { StoredMessage } from './stored-message';

/** A message that a delayed-message exchange holds back. That exchange is the last hop of `path`. */
interface DelayedMessage extends RouteFields {
  copy: number;
  stored: StoredMessage;
  ms: number;
}

/** Routes messages in one vhost of the built-in broker, and keeps those that wait in delayed-message exchanges. */
export class VhostRouter {
  private readonly cachingRouter: CachingRouter;
  /** The plugin keeps these on disk and apart from their exchange, so they outlast a restart and its deletion. */
  private readonly delayed = new Map<DelayedMessage, Cancel>();
  private hasPlugins = false;
  private version = -1;

  constructor(
    private readonly topology: Topology,
    private readonly queues: ReadonlyMap<string, BuiltinQueue>,
    private readonly context: Omit<QueueContext, 'deadLetter' | 'deleteQueue'>,
  ) {
    this.cachingRouter = new CachingRouter(topology);
  }

  /** Changes nothing. The caller must pass the result to `handleStops` when it sends the message. */
  route(exchange: string, message: HashedMessage): PluginRoutes {
    const { topology } = this;
    if (this.version !== topology.version)
      [this.version, this.hasPlugins] = [topology.version, !topology.isPredictable];
    return this.hasPlugins
      ? routeWithPlugins(topology, exchange, message)
      : this.cachingRouter.route(exchange, message.keys, message.headers);
  }

  /** The refusal for a message whose only way leads into an exchange that is not modelled. */
  refusalFor({ queues, delays, notModelled }: PluginRoutes): NotModelled | undefined {
    const name = queues.size === 0 && !delays ? notModelled?.[0] : undefined;
    return name === undefined ? undefined : new NotModelled(this.gapOf(name), `Exchange "${name}": `);
  }

  /**
   * Starts the message's delays, and reports the exchanges that are not modelled. Returns true if there was either,
   * so that the message must not be logged as dropped.
   */
  handleStops(
    { delays, notModelled }: PluginRoutes,
    stored: StoredMessage,
    from?: RouteFields['from'],
  ): boolean {
    if (!delays && !notModelled) return false;
    const { emit, vhost, nextId } = this.context;
    for (const name of notModelled ?? [])
      if (this.topology.exchanges.has(name))
        logRefusal(emit, refTo('exchange', vhost, name), new NotModelled(this.gapOf(name)));
    for (const { path, ms } of delays ?? []) this.hold({ copy: nextId('copy'), stored, ms, path, from });
    return true;
  }

  /** Ends every delay now. The run calls for this when it has emptied the vhost, so the messages are dropped. */
  endDelays(): void {
    for (const message of [...this.delayed.keys()]) this.release(message);
  }

  private gapOf(name: string): ModelGap {
    return exchangeGaps(this.topology.exchanges.get(name) as Exchange)[0] as ModelGap;
  }

  private hold(message: DelayedMessage): void {
    const { emit, clock, countCopies } = this.context;
    const { ms, path, from } = message;
    this.delayed.set(
      message,
      clock.after(ms, () => this.release(message)),
    );
    emit({ type: 'delayed', ...this.eventFields(message), ms, path, from });
    countCopies(1);
  }

  /** Routes the message by the bindings that exist now. Nobody is told if there are none, or if a queue is full. */
  private release(message: DelayedMessage): void {
    const { emit, scheduler, countCopies } = this.context;
    const { exchange, ...fields } = this.eventFields(message);
    const { path, from } = message;
    this.delayed.get(message)?.();
    this.delayed.delete(message);
    countCopies(-1);
    emit({ type: 'delay-over', ...fields, exchange, path, from });

    const stored = { ...message.stored, headers: headersAfterDelay(message.stored.headers, message.ms) };
    const routes = this.route(exchange, stored);
    const extend = (rest: Hop[]): Hop[] => [...path, ...rest.slice(1)];
    if (!this.handleStops(routes, stored, from) && routes.queues.size === 0) {
      const { vhost, routingKey } = fields;
      const end = { vhost, message: fields.message, routingKey, path: extend(routes.longestPath) };
      emit(from ? { type: 'dropped', reason: 'no-route', from, ...end } : { type: 'unroutable', ...end });
    }
    scheduler.runToCompletion(() => {
      for (const [name, rest] of routes.queues) {
        const queue = this.queues.get(name) as BuiltinQueue;
        scheduler.send(
          this,
          queue,
          () => queue.deleted || queue.enqueue(stored, { path: extend(rest), from }),
        );
      }
    });
  }

  private eventFields({ copy, stored, path }: DelayedMessage): {
    vhost: string;
    message: number;
    copy: number;
    exchange: string;
    routingKey: string;
  } {
    const [{ vhost }, exchange] = [this.context, path.at(-1)?.exchange ?? ''];
    return { vhost, message: stored.message.id, copy, exchange, routingKey: stored.keys[0] ?? '' };
  }
}
