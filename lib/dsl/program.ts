import { requireNoErrors } from '@/lib/checks/check';
import { idOf, refTo, type Ref } from '@/lib/document/identity';
import { loadDocument } from '@/lib/document/io/load';
import { toPlain } from '@/lib/document/io/save';
import { limits } from '@/lib/document/limits';
import type { Document } from '@/lib/document/schema';
import type { Run } from '@/lib/run/run';
import {
  ScriptError,
  type Consumer,
  type Handler,
  type Outcome,
  type Scope,
  type WarrenDocument,
  type Whereabouts,
} from './api';
import type { PublishStep } from './content';
import { EndDetector } from './end-detector';
import { cloneJson, requireType, requireMilliseconds } from './options';
import { toProducersAndSteps } from './producers';
import { publish } from './publish';
import type { ScopeContext } from './scope-context';
import { ScriptConsumer, type ConsumerDefinition } from './script-consumer';
import { toPublicError, Session, type ScriptEnvironment } from './session';
import { findStartupWarnings, requireNoRefusals, whereaboutsOf } from './startup';
import { findFreeName, formatRef, TopologyBuilder } from './topology-builder';

/** Starts the run for a script, and afterwards releases whatever it opened for that run. */
export interface RunProvider {
  start(document: Document): Promise<Run>;
  cleanUp(): Promise<void>;
  untilIdle: boolean;
}

/** One script. It collects what the scopes declare, and then runs it or converts it to a document. */
export class Program {
  readonly session: Session;
  readonly topology = new TopologyBuilder();
  private readonly consumers = new Map<string, ScriptConsumer>();
  private readonly endDetector: EndDetector;
  private readonly listeners = new Map<string, Handler[]>();
  private readonly events = new Set<string>();
  /** The messages that setup functions published before `run` was called. */
  private readonly initialPublishes: PublishStep[] = [];
  private hasStarted = false;

  constructor(
    environment: ScriptEnvironment,
    private readonly title?: string,
  ) {
    this.session = new Session(environment);
    this.endDetector = new EndDetector(this.session, this.consumers);
  }

  /** Returns the topology for a declaration, or throws if the script has already started. */
  editTopology(what: string): TopologyBuilder {
    if (!this.hasStarted) return this.topology;
    throw new ScriptError(
      `${what} comes too late: all is declared before the script runs. To have a consumer begin later, give it autostart: false.`,
    );
  }

  brokerNameOf(ref: Ref<'queue'>): string {
    if (!this.topology.isAnonymous(ref)) return ref.name;
    const name = this.session.activeRun?.state.queue(ref.vhost, ref.name)?.brokerName;
    if (name !== undefined) return name;
    throw new ScriptError(
      `${formatRef(ref)} has no brokerName before the script runs. Read it in a handler or in onStart, or use its name.`,
    );
  }

  consume(
    context: ScopeContext,
    queue: string,
    scopePublish: Scope['publish'],
    handler: unknown,
    { name, ...options }: ConsumerDefinition['options'] & { name?: string },
  ): Consumer {
    this.editTopology(`A consumer of "${queue}"`);
    const event = typeof handler === 'string' ? handler : undefined;
    if (event === undefined) requireType("A consumer that is not an event's name", 'function', handler);
    const isTaken = (wanted: string): boolean =>
      this.consumers.has(idOf(refTo('consumer', context.vhost, wanted)));
    const ref = refTo('consumer', context.vhost, name ?? findFreeName(event ?? 'consumer', isTaken));
    if (isTaken(ref.name))
      throw new ScriptError(`The consumer name "${ref.name}" is used twice. Rename one of them.`);
    if (event !== undefined) this.events.add(event);
    const handlers = (): Handler[] =>
      event === undefined ? [handler as Handler] : (this.listeners.get(event) ?? []);
    const consumer = new ScriptConsumer(this.session, {
      ref,
      queue,
      options,
      context,
      publish: scopePublish,
      handlers,
    });
    this.consumers.set(idOf(ref), consumer);
    return consumer.handle;
  }

  on(event: string, handler: unknown): void {
    requireType("An event's name", 'string', event);
    requireType(`The handler for "${event}"`, 'function', handler);
    this.listeners.set(event, [...(this.listeners.get(event) ?? []), handler as Handler]);
    if (this.hasStarted) this.requireEventsPaired();
  }

  publish(context: ScopeContext, step: PublishStep): Promise<Outcome> {
    if (!this.hasStarted) this.initialPublishes.push(step);
    return publish(this.session, context, step);
  }

  onStart(context: ScopeContext, task: (whereabouts: Whereabouts) => unknown): void {
    requireType('The task for onStart', 'function', task);
    const { session } = this;
    const perform = async (): Promise<void> => {
      // Queue behind the earlier publishes, so that the task starts after them.
      await task(whereaboutsOf(await session.enqueue(async (run) => run), context.vhost));
    };
    void session.track(
      'task',
      perform().catch((error: unknown) => session.reportError(context, error)),
    );
  }

  every(context: ScopeContext, ms: number, task: (count: number) => unknown): { stop(): void } {
    requireMilliseconds('every', ms, 1);
    requireType('The task for every', 'function', task);
    const { session, endDetector } = this;
    let [isActive, count] = [true, 0];
    const stop = (): void => {
      if (isActive) endDetector.activeIntervals--;
      isActive = false;
      session.notifyChange();
    };
    const call = async (): Promise<void> => {
      try {
        if ((await task(++count)) === false) stop();
      } catch (error) {
        await session.reportError(context, error);
      }
    };
    const repeat = async (): Promise<void> => {
      const { clock } = await session.waitForRun();
      // Keep to a fixed schedule, and skip the calls that a slow task has missed.
      for (let due = clock.now(); isActive && !session.stopping; due = Math.max(due, clock.now() - ms)) {
        if (!endDetector.allConsumersStopped) await session.track('chore', call());
        await session.wait(Math.max(0, (due += ms) - clock.now()));
      }
    };
    endDetector.activeIntervals++;
    // This fails only when the script has ended, and `run` reports the reason.
    repeat().catch(() => undefined);
    return { stop };
  }

  waitForIdle(context: ScopeContext): Promise<void> {
    const timeoutMs = this.endDetector.activeIntervals > 0 ? limits.quietUnderLoadMs : limits.quietMs;
    return this.session.runOperation(context, () => this.session.waitForIdle(timeoutMs));
  }

  stop(): void {
    const { session } = this;
    if (session.stopping) return;
    session.stopping = true;
    for (const { handle } of this.consumers.values()) void handle.stop();
    const finish = async (): Promise<void> => {
      await session.consumersStarted.promise;
      await Promise.all(session.pending.handler);
      await Promise.all(session.pending.chore);
      session.end({});
    };
    void finish();
  }

  document(): WarrenDocument {
    const consumers = [...this.consumers.values()].map(({ forEditor }) => forEditor);
    return cloneJson(
      toPlain(this.load({ consumers, ...toProducersAndSteps(this.initialPublishes) })),
    ) as WarrenDocument;
  }

  async run(provider: RunProvider): Promise<void> {
    const { session } = this;
    if (this.hasStarted) throw new ScriptError('A script runs once. Call script() again for another run.');
    this.hasStarted = true;
    let run: Run | undefined;
    try {
      this.requireEventsPaired();
      const consumers = [...this.consumers.values()].map(({ forRun }) => forRun);
      run = await provider.start(requireNoErrors(this.load({ consumers })));
      await this.startConsumers(run);
      this.endDetector.start(run, provider.untilIdle);
    } catch (error) {
      session.end({ error: toPublicError(error) });
    }
    let { error } = await session.ended.promise;
    for (const release of [() => run?.close(), () => provider.cleanUp()]) {
      await release()?.catch((failure: unknown) => {
        if (error) session.noteOnce(toPublicError(failure).message);
        error ??= toPublicError(failure);
      });
    }
    session.cleanedUp.resolve();
    if (error) throw error;
  }

  private load(fields: object): Document {
    return loadDocument({ warren: 1, title: this.title, ...this.topology.toDocumentFields(), ...fields });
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

  private async startConsumers(run: Run): Promise<void> {
    const { session, consumers } = this;
    requireNoRefusals(run);
    for (const warning of findStartupWarnings(run)) session.noteOnce(warning);
    run.log.subscribe((event) => {
      if (event.type === 'ended') session.end({ error: new ScriptError(event.reason) });
      else if (event.type === 'consumer-stopped' && event.cause === 'broker')
        consumers.get(idOf(refTo('consumer', event.vhost, event.consumer)))?.handleBrokerStop(run);
      else if (event.type === 'refused' && event.subject.kind === 'consumer')
        consumers.get(idOf(event.subject))?.handleBrokerStop(run);
    });
    session.activeRun = run;
    for (const consumer of consumers.values()) {
      consumer.attach(run);
      if (!session.ending) await consumer.subscribe(run);
    }
    session.consumersStarted.resolve();
  }
}
