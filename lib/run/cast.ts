import { queuesOf } from '../document/consumer';
import { find, idOf, refOf, refTo, type Ref } from '../document/identity';
import { limits } from '../document/limits';
import { InputError } from '../document/load';
import type { Consumer, Document } from '../document/schema';
import { equal } from '../document/table';
import { Refusal } from './broker';
import { ConsumerActor, queueRefsOf } from './consumer';
import type { Inbox } from './inbox';
import { ProducerActor } from './producer';
import type { Stage } from './stage';

export function unknownActor({ kind, name, vhost }: Ref): InputError {
  return new InputError(`There is no ${kind} "${name}"${vhost === '/' ? '' : ` in vhost "${vhost}"`}.`);
}

function lookUp<Actor>(actors: Map<string, Actor>, ref: Ref): Actor {
  const actor = actors.get(idOf(ref));
  if (!actor) throw unknownActor(ref);
  return actor;
}

type Named = Pick<Ref, 'vhost' | 'name'>;

/**
 * Pairs each producer or consumer of a document with its existing client. That is the client with the same
 * name or, after a rename, an unmatched client whose other settings are equal.
 */
function paired<Item extends Named, Actor extends { settings: Item }>(
  kind: string,
  actors: Map<string, Actor>,
  items: Item[],
): [Item, Actor | undefined][] {
  const ids = new Set(items.map((item) => idOf(refOf(kind, item))));
  const gone = [...actors].flatMap(([id, actor]) => (ids.has(id) ? [] : actor));
  return items.map((item) => {
    const same = actors.get(idOf(refOf(kind, item)));
    const index = same ? -1 : gone.findIndex(({ settings }) => equal({ ...settings, name: item.name }, item));
    return [item, index < 0 ? same : gone.splice(index, 1)[0]];
  });
}

const WIDEST_WAVE = 8;
const REMEMBERED_CONSUMERS = 100;

/**
 * Splits consumers, in order, into groups that can start in parallel. Two consumers of one queue are never in
 * one group, because a queue serves its consumers in the order in which they subscribed.
 */
function wavesOf(actors: ConsumerActor[], widest: number): ConsumerActor[][] {
  const waves: ConsumerActor[][] = [];
  const read = new Set<string>();
  for (const actor of actors) {
    const [queues, wave] = [queueRefsOf(actor.settings).map(idOf), waves.at(-1)];
    if (wave && wave.length < widest && !queues.some((queue) => read.has(queue))) wave.push(actor);
    else {
      waves.push([actor]);
      read.clear();
    }
    for (const queue of queues) read.add(queue);
  }
  return waves;
}

/**
 * Holds a run's clients (its running producers and consumers), and updates them when the document changes.
 */
export class Cast {
  private producers = new Map<string, ProducerActor>();
  private consumers = new Map<string, ConsumerActor>();
  /**
   * The settings of consumers that were deleted while stopped, newest last, so that undo restores them
   * stopped.
   */
  private deletedWhileStopped: Consumer[] = [];

  constructor(private readonly stage: Stage) {}

  get repeating(): boolean {
    return [...this.producers.values()].some((producer) => producer.repeating);
  }

  get inboxes(): Inbox[] {
    return [...this.producers.values(), ...this.consumers.values()].map(({ inbox }) => inbox);
  }

  producer(vhost: string, name: string): ProducerActor {
    return lookUp(this.producers, refTo('producer', vhost, name));
  }

  consumer(vhost: string, name: string): ConsumerActor {
    return lookUp(this.consumers, refTo('consumer', vhost, name));
  }

  /**
   * The auto-delete queues that an edit would leave with no consumer. With `hasNextConsumer` the gap is only
   * brief: an exclusive consumer cannot overlap with the consumer that it replaces.
   */
  abandonedBy(document: Document): { queue: Ref<'queue'>; wanted: boolean }[] {
    const pairs = paired('consumer', this.consumers, document.consumers);
    return document.queues.flatMap(({ vhost, name, auto_delete }) => {
      // Polling with basic.get does not count as consuming.
      const reads = (consumer: Consumer): boolean =>
        consumer.vhost === vhost && consumer.poll_ms === undefined && queuesOf(consumer).includes(name);
      const running = auto_delete
        ? [...this.consumers.values()].filter((actor) => actor.running && reads(actor.settings))
        : [];
      if (running.length === 0) return [];
      const coming = pairs.filter(([settings, old]) => reads(settings) && this.shouldRead(settings, old));
      if (coming.some(([settings, old]) => old?.running && old.accepts(settings))) return [];
      const exclusive = [
        ...running.map((actor) => actor.settings),
        ...coming.map(([settings]) => settings),
      ].some((one) => one.exclusive);
      return coming.length === 0 || exclusive
        ? { queue: refTo('queue', vhost, name), wanted: coming.length > 0 }
        : [];
    });
  }

  /**
   * `declared` has the ids of the objects that were just declared. Consumers of those queues must subscribe
   * again.
   */
  async update(document: Document, declared: ReadonlySet<string>): Promise<void> {
    await this.updateProducers(document);
    const leaving = new Set(this.consumers.values());
    const pairs = paired('consumer', this.consumers, document.consumers);
    const starting: ConsumerActor[] = [];
    const updates: Promise<void>[] = [];
    this.consumers = new Map();
    for (const [settings, old] of pairs) {
      const id = idOf(refOf('consumer', settings));
      if (old?.accepts(settings) && !queueRefsOf(settings).some((queue) => declared.has(idOf(queue)))) {
        this.noteRename('consumer', old.settings, settings);
        updates.push(old.update(settings));
        leaving.delete(old);
        this.consumers.set(id, old);
        continue;
      }
      const actor = new ConsumerActor(this.stage, settings);
      if (old?.hasHadQueue) actor.succeed(old);
      actor.wanted = this.shouldRead(settings, old);
      this.consumers.set(id, actor);
      if (actor.wanted && this.presentQueues(settings).length > 0) starting.push(actor);
    }
    const replaced = new Set(pairs.map(([, old]) => old));
    this.deletedWhileStopped = [
      ...this.deletedWhileStopped.filter((one) => !this.consumers.has(idOf(refOf('consumer', one)))),
      ...[...leaving].flatMap((old) => (old.wanted || replaced.has(old) ? [] : old.settings)),
    ].slice(-REMEMBERED_CONSUMERS);
    await Promise.all(updates);
    await this.handOver(document, [...leaving], starting);
  }

  stop(): void {
    for (const actor of [...this.producers.values(), ...this.consumers.values()]) actor.abandon();
  }

  /** An edit neither starts a consumer that was stopped nor stops one that was started. */
  private shouldRead(settings: Consumer, old: ConsumerActor | undefined): boolean {
    if (old?.hasHadQueue) return old.wanted;
    return settings.autostart && !this.deletedWhileStopped.some((one) => equal(one, settings));
  }

  private presentQueues(consumer: Consumer): string[] {
    return queueRefsOf(consumer).flatMap((queue) => (this.stage.isAbsent(queue) ? [] : queue.name));
  }

  private async updateProducers(document: Document): Promise<void> {
    const leaving = new Set(this.producers.values());
    const pairs = paired('producer', this.producers, document.producers);
    const updates: Promise<void>[] = [];
    this.producers = new Map();
    for (const [settings, actor = new ProducerActor(this.stage, settings)] of pairs) {
      this.noteRename('producer', actor.settings, settings);
      updates.push(actor.update(settings, updates.length < limits.eagerProducers));
      leaving.delete(actor);
      this.producers.set(idOf(refOf('producer', settings)), actor);
    }
    await Promise.all([...updates, ...[...leaving].map((actor) => actor.close())]);
  }

  private noteRename(kind: 'producer' | 'consumer', { vhost, name }: Named, { name: to }: Named): void {
    if (to !== name) this.stage.emit({ type: 'renamed', vhost, kind, name, to });
  }

  /**
   * Closes old consumers before starting new ones. On an auto-delete queue the order is reversed, to keep the
   * queue.
   */
  private async handOver(
    document: Document,
    leaving: ConsumerActor[],
    starting: ConsumerActor[],
  ): Promise<void> {
    const lingering = leaving.filter(
      ({ running, settings }) =>
        running &&
        queueRefsOf(settings).some((queue) => {
          const successors = starting
            .map((actor) => actor.settings)
            .filter((other) => queueRefsOf(other).some((read) => equal(read, queue)));
          return (
            find(document, queue)?.auto_delete && ![settings, ...successors].some((one) => one.exclusive)
          );
        }),
    );
    for (const actor of leaving) if (!lingering.includes(actor)) await actor.close('edit');
    const start = (actor: ConsumerActor): Promise<void> =>
      actor.start(this.presentQueues(actor.settings)).catch((error: unknown) => {
        if (!(error instanceof Refusal)) throw error;
      });
    // Starting in parallel only saves network round trips.
    for (const wave of wavesOf(starting, this.stage.clock.controls ? 1 : WIDEST_WAVE))
      await Promise.all(wave.map(start));
    for (const actor of lingering) {
      await actor.close(
        this.consumers.get(idOf(refOf('consumer', actor.settings)))?.running ? 'replaced' : 'edit',
      );
    }
  }
}
