import { requireNoErrors } from '../checks/check';
import { idOf, refTo, type Ref } from '../document/identity';
import { limits } from '../document/limits';
import { loadDocument } from '../document/load';
import { toPlain } from '../document/save';
import type { Document } from '../document/schema';
import type { Run } from '../run/run';
import {
  ScriptError,
  type Consumer,
  type Handler,
  type Outcome,
  type Scope,
  type WarrenDocument,
  type Whereabouts,
} from './api';
import { CodeConsumer, type Employment } from './consumer';
import type { Publication } from './content';
import { Watch } from './ending';
import { copyOf, need, needMs } from './options';
import type { Place } from './place';
import { producersFor } from './producers';
import { publish } from './publish';
import { errorOf, Session, type Surroundings } from './session';
import { caveatsOf, requireDeclared, whereaboutsOf } from './start';
import { freeName, titleOf, Topology } from './topology';

/** Starts the run for a script, and afterwards releases whatever it opened for that run. */
export interface Venue {
  start(document: Document): Promise<Run>;
  leave(): Promise<void>;
  untilIdle: boolean;
}

/** One script. It collects what the scopes declare, and then runs it or converts it to a document. */
export class Program {
  readonly session: Session;
  readonly topology = new Topology();
  private readonly consumers = new Map<string, CodeConsumer>();
  private readonly watch: Watch;
  private readonly listeners = new Map<string, Handler[]>();
  private readonly events = new Set<string>();
  /** The messages that setup functions published before `run` was called. */
  private readonly opening: Publication[] = [];
  private hasBegun = false;

  constructor(
    around: Surroundings,
    private readonly title?: string,
  ) {
    this.session = new Session(around);
    this.watch = new Watch(this.session, this.consumers);
  }

  /** Returns the topology for a declaration, or throws if the script has already started. */
  declaring(what: string): Topology {
    if (!this.hasBegun) return this.topology;
    throw new ScriptError(
      `${what} comes too late: all is declared before the script runs. To have a consumer begin later, give it autostart: false.`,
    );
  }

  brokerNameOf(ref: Ref<'queue'>): string {
    if (!this.topology.isAnonymous(ref)) return ref.name;
    const name = this.session.started?.state.queue(ref.vhost, ref.name)?.brokerName;
    if (name !== undefined) return name;
    throw new ScriptError(
      `${titleOf(ref)} has no brokerName before the script runs. Read it in a handler or in onStart, or use its name.`,
    );
  }

  consume(
    place: Place,
    queue: string,
    publishing: Scope['publish'],
    handler: unknown,
    { name, ...options }: Employment['options'] & { name?: string },
  ): Consumer {
    this.declaring(`A consumer of "${queue}"`);
    const event = typeof handler === 'string' ? handler : undefined;
    if (event === undefined) need("A consumer that is not an event's name", 'function', handler);
    const isTaken = (wanted: string): boolean =>
      this.consumers.has(idOf(refTo('consumer', place.vhost, wanted)));
    const ref = refTo('consumer', place.vhost, name ?? freeName(event ?? 'consumer', isTaken));
    if (isTaken(ref.name))
      throw new ScriptError(`The consumer name "${ref.name}" is used twice. Rename one of them.`);
    if (event !== undefined) this.events.add(event);
    const handlers = (): Handler[] =>
      event === undefined ? [handler as Handler] : (this.listeners.get(event) ?? []);
    const consumer = new CodeConsumer(this.session, {
      ref,
      queue,
      options,
      place,
      publish: publishing,
      handlers,
    });
    this.consumers.set(idOf(ref), consumer);
    return consumer.handle;
  }

  on(event: string, handler: unknown): void {
    need("An event's name", 'string', event);
    need(`The handler for "${event}"`, 'function', handler);
    this.listeners.set(event, [...(this.listeners.get(event) ?? []), handler as Handler]);
    if (this.hasBegun) this.requireEventsPaired();
  }

  publish(place: Place, publication: Publication): Promise<Outcome> {
    if (!this.hasBegun) this.opening.push(publication);
    return publish(this.session, place, publication);
  }

  onStart(place: Place, task: (whereabouts: Whereabouts) => unknown): void {
    need('The task for onStart', 'function', task);
    const { session } = this;
    const perform = async (): Promise<void> => {
      // Queue behind the earlier publishes, so that the task starts after them.
      await task(whereaboutsOf(await session.inLine(async (run) => run), place.vhost));
    };
    void session.track(
      'task',
      perform().catch((error: unknown) => session.report(place, error)),
    );
  }

  every(place: Place, ms: number, task: (count: number) => unknown): { stop(): void } {
    needMs('every', ms, 1);
    need('The task for every', 'function', task);
    const { session, watch } = this;
    let [isOn, count] = [true, 0];
    const stop = (): void => {
      if (isOn) watch.repeats--;
      isOn = false;
      session.touch();
    };
    const call = async (): Promise<void> => {
      try {
        if ((await task(++count)) === false) stop();
      } catch (error) {
        await session.report(place, error);
      }
    };
    const repeat = async (): Promise<void> => {
      const { clock } = await session.running();
      // Keep to a fixed schedule, and skip the calls that a slow task has missed.
      for (let due = clock.now(); isOn && !session.stopping; due = Math.max(due, clock.now() - ms)) {
        if (!watch.isDeserted) await session.track('chore', call());
        await session.wait(Math.max(0, (due += ms) - clock.now()));
      }
    };
    watch.repeats++;
    // This fails only when the script has ended, and `run` reports the reason.
    repeat().catch(() => undefined);
    return { stop };
  }

  quiet(place: Place): Promise<void> {
    const patienceMs = this.watch.repeats > 0 ? limits.quietUnderLoadMs : limits.quietMs;
    return this.session.attempt(place, () => this.session.quiet(patienceMs));
  }

  stop(): void {
    const { session } = this;
    if (session.stopping) return;
    session.stopping = true;
    for (const { handle } of this.consumers.values()) void handle.stop();
    const finish = async (): Promise<void> => {
      await session.opened.promise;
      await Promise.all(session.work.handler);
      await Promise.all(session.work.chore);
      session.end({});
    };
    void finish();
  }

  document(): WarrenDocument {
    const consumers = [...this.consumers.values()].map(({ drawn }) => drawn);
    return copyOf(toPlain(this.load({ consumers, ...producersFor(this.opening) }))) as WarrenDocument;
  }

  async run(venue: Venue): Promise<void> {
    const { session } = this;
    if (this.hasBegun) throw new ScriptError('A script runs once. Call script() again for another run.');
    this.hasBegun = true;
    let run: Run | undefined;
    try {
      this.requireEventsPaired();
      const consumers = [...this.consumers.values()].map(({ played }) => played);
      run = await venue.start(requireNoErrors(this.load({ consumers })));
      await this.open(run);
      this.watch.begin(run, venue.untilIdle);
    } catch (error) {
      session.end({ error: errorOf(error) });
    }
    let { error } = await session.ended.promise;
    for (const undo of [() => run?.close(), () => venue.leave()]) {
      await undo()?.catch((failure: unknown) => {
        if (error) session.noteOnce(errorOf(failure).message);
        error ??= errorOf(failure);
      });
    }
    session.closed.resolve();
    if (error) throw error;
  }

  private load(parts: object): Document {
    return loadDocument({ warren: 1, title: this.title, ...this.topology.parts(), ...parts });
  }

  private requireEventsPaired(): void {
    for (const event of this.listeners.keys()) {
      if (this.events.has(event)) continue;
      const hint = event === 'error' ? 'For errors, use onError.' : 'Check its spelling.';
      throw new ScriptError(`There is a handler for the event "${event}", but no consumer names it. ${hint}`);
    }
    for (const event of this.events) {
      if (!this.listeners.has(event))
        throw new ScriptError(
          `A consumer names the event "${event}", which has no handler. Add one with on().`,
        );
    }
  }

  private async open(run: Run): Promise<void> {
    const { session, consumers } = this;
    requireDeclared(run);
    for (const caveat of caveatsOf(run)) session.noteOnce(caveat);
    run.log.subscribe((event) => {
      if (event.type === 'ended') session.end({ error: new ScriptError(event.reason) });
      else if (event.type === 'consumer-stopped' && event.cause === 'broker')
        consumers.get(idOf(refTo('consumer', event.vhost, event.consumer)))?.onTrouble(run);
      else if (event.type === 'refused' && event.subject.kind === 'consumer')
        consumers.get(idOf(event.subject))?.onTrouble(run);
    });
    session.started = run;
    for (const consumer of consumers.values()) {
      consumer.attach(run);
      if (!session.ending) await consumer.subscribe(run);
    }
    session.opened.resolve();
  }
}
