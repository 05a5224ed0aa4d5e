import { idOf, refOf, refTo, type Ref } from '../document/identity';
import { InputError } from '../document/load';
import type { Consumer, Document } from '../document/schema';
import { Refusal } from './broker';
import { ConsumerActor } from './consumer';
import type { Declarations } from './declarations';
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

function queueOf({ vhost, queue }: Consumer): Ref<'queue'> | undefined {
  return queue === undefined ? undefined : refTo('queue', vhost, queue);
}

/** A run's producers and consumers, kept in step with the document. */
export class Cast {
  private producers = new Map<string, ProducerActor>();
  private consumers = new Map<string, ConsumerActor>();

  constructor(
    private readonly stage: Stage,
    private readonly declarations: Declarations,
  ) {}

  get repeating(): boolean {
    return [...this.producers.values()].some((producer) => producer.repeating);
  }

  producer(vhost: string, name: string): ProducerActor {
    return lookUp(this.producers, refTo('producer', vhost, name));
  }

  consumer(vhost: string, name: string): ConsumerActor {
    return lookUp(this.consumers, refTo('consumer', vhost, name));
  }

  /** `declared` holds the ids of the queues that have just been made, whose consumers must subscribe anew. */
  async update(document: Document, declared: ReadonlySet<string>): Promise<void> {
    this.updateProducers(document);
    const previous = this.consumers;
    const starting: ConsumerActor[] = [];
    this.consumers = new Map();
    for (const settings of document.consumers) {
      const id = idOf(refOf('consumer', settings));
      const queue = queueOf(settings);
      const old = previous.get(id);
      if (old?.accepts(settings) && !(queue && declared.has(idOf(queue)))) {
        old.update(settings);
        this.consumers.set(id, old);
        continue;
      }
      const actor = new ConsumerActor(this.stage, settings);
      if (old && old.settings.queue !== undefined) actor.succeed(old);
      this.consumers.set(id, actor);
      if (actor.wanted && queue && !this.declarations.isAbsent(queue)) starting.push(actor);
    }
    const leaving = [...previous].filter(([id, actor]) => this.consumers.get(id) !== actor);
    await this.handOver(leaving, starting);
  }

  stop(): void {
    for (const producer of this.producers.values()) producer.stop();
    for (const consumer of this.consumers.values()) consumer.stopWork();
  }

  private updateProducers(document: Document): void {
    const previous = this.producers;
    this.producers = new Map();
    for (const settings of document.producers) {
      const id = idOf(refOf('producer', settings));
      const actor = previous.get(id) ?? new ProducerActor(this.stage, settings);
      actor.update(settings);
      this.producers.set(id, actor);
    }
    for (const [id, actor] of previous) if (!this.producers.has(id)) actor.stop();
  }

  /**
   * Newcomers subscribe before the old consumers leave, so that an auto-delete queue is never without
   * one. An exclusive consumer allows no such overlap.
   */
  private async handOver(leaving: [string, ConsumerActor][], starting: ConsumerActor[]): Promise<void> {
    const clashes = ({ settings: old }: ConsumerActor): boolean =>
      starting.some(({ settings }) => settings.queue === old.queue && (settings.exclusive || old.exclusive));
    for (const [, actor] of leaving) if (clashes(actor)) await actor.close('edit');
    for (const actor of starting) {
      await actor.start().catch((error: unknown) => {
        if (!(error instanceof Refusal)) throw error;
      });
    }
    for (const [id, actor] of leaving)
      await actor.close(this.consumers.get(id)?.running ? 'replaced' : 'edit');
  }
}
