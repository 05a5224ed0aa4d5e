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

/** Each item with the actor that has played it: the one of its name, or one that differs only in name and is gone. */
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

/** Consumers in order, grouped to start together. Rivals never are, since a queue serves them as they came. */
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

/** A run's producers and consumers, kept in step with the document. */
export class Cast {
  private producers = new Map<string, ProducerActor>();
  private consumers = new Map<string, ConsumerActor>();
  /** The settings of the consumers that were deleted while stopped, newest last. Undo brings them back stopped. */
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
   * The auto-delete queues that an edit would leave with no consumer. `wanted` are those for which that
   * is only a moment, because an exclusive consumer cannot overlap with the one that it replaces.
   */
  abandonedBy(document: Document): { queue: Ref<'queue'>; wanted: boolean }[] {
    const pairs = paired('consumer', this.consumers, document.consumers);
    return document.queues.flatMap(({ vhost, name, auto_delete }) => {
      // To poll a queue is not to be its consumer.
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

  /** `declared` holds the ids of the queues that have just been made, whose consumers must subscribe anew. */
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

  /** Old consumers leave before new ones come, except from an auto-delete queue, which would go with them. */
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
    // The built-in broker has no round trips to save.
    for (const wave of wavesOf(starting, this.stage.clock.controls ? 1 : WIDEST_WAVE))
      await Promise.all(wave.map(start));
    for (const actor of lingering) {
      await actor.close(
        this.consumers.get(idOf(refOf('consumer', actor.settings)))?.running ? 'replaced' : 'edit',
      );
    }
  }
}
