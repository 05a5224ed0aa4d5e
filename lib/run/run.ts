import { endingForError } from '@/lib/errors/coded-error';
import type { RunEnding } from '@/lib/errors/codes';
import { DEFAULT_VHOST } from '../document/fields';
import { find, idOf, refTo, vhostsOf, type Ref } from '../document/identity';
import { limits } from '../document/limits';
import { InputError } from '../document/load';
import type { Document } from '../document/schema';
import type { Step } from '../document/steps';
import { removeVhosts } from '../document/vhosts';
import type { Evidence, Fact } from '../trace/events';
import { fold } from '../trace/fold';
import { EventLog } from '../trace/log';
import { RunState } from '../trace/state';
import {
  BROKER_DOWN,
  BrokerUnavailable,
  ConnectionLost,
  Refusal,
  type BrokerContext,
  type Invitation,
  type OpenBroker,
  type Placement,
} from './broker';
import { Cast } from './cast';
import type { Clock } from './clock';
import { Declarations } from './declarations';
import { Errands } from './errands';
import { Loops } from './loops';
import { refuseLosses } from './losses';
import { Serial } from './serial';
import type { Stage } from './stage';
import { perform, type StepResult } from './steps';
import type { Handler } from './worker-rules';

/**
 * The built-in broker works synchronously, so a long send yields to the event loop after this many events.
 */
const EVENTS_A_BREATH = 40_000;

const FINISHED: RunEnding = {
  code: 'finished',
  message: 'The program that started the run has finished with it.',
};

/**
 * A run plays a document on one broker: it declares the topology, runs the producers and consumers, and
 * performs steps. Its only output is its event log.
 */
export class Run {
  readonly log: EventLog;
  /** The current state, reduced from every event in the log. */
  readonly state = new RunState(false);
  private readonly stage: Stage;
  private readonly declarations: Declarations;
  private readonly cast: Cast;
  /** Serialises edits and steps. A `wait` step and `waitForIdle` do not hold it, so they block nothing. */
  private readonly turns = new Serial();
  private readonly sleepers = new Set<() => void>();
  /** Events from `Broker.prepare`. They are held back because a log must begin with its document. */
  private readonly early: Fact[] = [];
  /** Why the run ended. Undefined while it runs. */
  ending?: RunEnding;
  private closing?: Promise<void>;
  private breathed = 0;
  private revision = 0;

  private constructor(
    open: OpenBroker,
    readonly clock: Clock,
    private document: Document,
  ) {
    this.log = new EventLog(() => clock.now());
    const ids = { message: 0, copy: 0, connection: 0 };
    const context: Omit<BrokerContext, 'endRun'> = {
      clock,
      emit: (fact, evidence) => this.emit(fact, evidence),
      nextId: (kind) => ++ids[kind],
      breathe: () => this.breathe(),
    };
    // The run's owner also awaits `close`, and gets any error there.
    const endRun = (ending: RunEnding): void => void this.close(ending).catch(() => undefined);
    this.stage = {
      ...context,
      broker: open({ ...context, endRun }),
      errands: new Errands(context, (error) => endRun(endingForError(error))),
      loops: new Loops(clock),
      handlers: new Map(),
      editing: false,
      isAbsent: (ref) => this.declarations.isAbsent(ref),
      restore: (refs) => this.declarations.restore(refs),
    };
    this.declarations = new Declarations(this.stage);
    this.cast = new Cast(this.stage);
    this.log.subscribe((event) => {
      fold(this.state, event);
      const { type } = event;
      if (type === 'deleted' || type === 'unbound' || type === 'outside') this.declarations.notice(event);
      else if (type === 'broker-up') this.stage.errands.soon(() => this.mend(event.vhost));
    });
  }

  static async start(open: OpenBroker, clock: Clock, document: Document): Promise<Run> {
    const run = new Run(open, clock, document);
    try {
      await run.stage.broker.prepare(document);
      await run.apply(document);
      return run;
    } catch (error) {
      await run.close({ code: 'start-failed', message: 'The run could not start.' }).catch(() => undefined);
      throw error;
    }
  }

  get placement(): Placement {
    return this.stage.broker.placement;
  }

  /**
   * The size of the log and of the messages kept for `received` and `replies` steps, in the log's unit of
   * weight.
   */
  get history(): number {
    return this.cast.inboxes.reduce((sum, { load }) => sum + load, this.log.load);
  }

  /**
   * Discards history to fit a budget, to make room for other runs. The log keeps at least half of the budget.
   */
  shed(share: number): void {
    let received = this.history - this.log.load;
    for (const inbox of this.cast.inboxes.sort((a, b) => b.load - a.load)) {
      if (received <= share / 2) break;
      received -= inbox.load;
      inbox.shed();
    }
    this.log.shed(share - received);
  }

  /**
   * Changes the broker to match a new document. With `keepMessages`, it throws WouldLoseMessages instead of
   * deleting a queue that holds messages. If the caller numbers its edits with `revision`, a delayed edit
   * cannot replace a newer one.
   */
  async apply(document: Document, { keepMessages = false, revision = this.revision } = {}): Promise<void> {
    if (revision < this.revision)
      throw new InputError(`Revision ${revision} is out of date: the run has had revision ${this.revision}.`);
    this.revision = revision;
    await this.turn(() =>
      this.editing(async () => {
        await this.stage.broker.quiet(limits.quietUnderLoadMs);
        const { stage, cast, declarations, state, document: applied } = this;
        if (keepMessages) await refuseLosses({ stage, cast, declarations, state, applied }, document);
        for (const { queue, wanted } of this.cast.abandonedBy(document))
          if (wanted) this.declarations.condemn(queue);
        await this.move(document);
        this.document = document;
        this.stage.emit({
          type: 'applied',
          vhost: DEFAULT_VHOST,
          document: { ...document, script: [], notes: [] },
        });
        await this.synchronise();
      }),
    );
    await this.quiet(limits.quietUnderLoadMs);
  }

  /**
   * Performs a step, and resolves to its result when the broker is idle. A Refusal becomes the result `error
   * CODE`.
   */
  async step(step: Step): Promise<StepResult> {
    let result: StepResult;
    try {
      result = await this.act(step);
    } catch (error) {
      const isOutage = error instanceof ConnectionLost && this.stage.broker.estate?.isDown(step.vhost);
      if (!(error instanceof Refusal) && !isOutage) throw error;
      result = `error ${error instanceof Refusal ? error.code : BROKER_DOWN}`;
    }
    await this.quiet(this.cast.repeating ? limits.quietUnderLoadMs : limits.quietMs);
    this.requireOpen();
    return result;
  }

  /** Performs a step without waiting for the broker to be idle. A Refusal is logged and then thrown. */
  async act(step: Step): Promise<StepResult> {
    if (step.do === 'wait') await this.sleep(step.ms);
    else if (step.do === 'redeclare')
      await this.turn(() => this.redeclare(refTo('queue', step.vhost, step.queue)));
    else
      return this.turn(async () => {
        // Otherwise a script of many small steps would block the event loop.
        const pause = this.breathe();
        if (pause) await pause;
        return perform(this.stage, this.cast, this.state, step);
      });
    return 'ok';
  }

  /** Creates a login with which an external application can connect to one of the run's vhosts. */
  async invite(vhost: string): Promise<Invitation> {
    const { estate } = this.stage.broker;
    if (!estate)
      throw new InputError('No application can connect to the built-in broker. Run this on RabbitMQ.');
    if (![DEFAULT_VHOST, ...vhostsOf(this.document)].includes(vhost))
      throw new InputError(`The document has no vhost "${vhost}".`);
    return this.turn(() =>
      estate.invite(vhost, (name) =>
        [...this.document.producers, ...this.document.consumers].some((one) => one.name === name),
      ),
    );
  }

  /** Replaces a worker's times and rules with a function. */
  delegate(consumer: Ref<'consumer'>, handler: Handler): void {
    this.stage.handlers.set(idOf(consumer), handler);
  }

  /** Cancels a consumer. It settles the messages that it is working on, and the rest are requeued. */
  retire({ vhost, name }: Ref<'consumer'>): Promise<void> {
    return this.cast
      .consumer(vhost, name)
      .retire()
      .catch((error: unknown) => this.rethrow(error));
  }

  /** Waits until the broker is idle and no background task is running, or for the timeout. */
  async quiet(patienceMs: number): Promise<void> {
    const { broker, errands } = this.stage;
    // The broker's wait covers the background tasks. A timeout on a paused clock would never expire.
    if (this.clock.controls) return broker.quiet(patienceMs);
    const deadline = this.clock.now() + patienceMs;
    for (
      let left = patienceMs;
      left > 0 && this.state.ended === undefined;
      left = deadline - this.clock.now()
    ) {
      await errands.idle(left);
      const { version } = errands;
      await broker
        .quiet(Math.max(0, deadline - this.clock.now()))
        .catch((error: unknown) => this.rethrow(error));
      if (errands.version === version && !errands.busy) return;
    }
  }

  /** Ends the run, stops all of its work, and removes what it made from the broker. */
  close(ending = FINISHED): Promise<void> {
    if (this.closing) return this.closing;
    this.ending ??= ending;
    this.stage.errands.stop();
    this.cast.stop();
    this.stage.emit({ type: 'ended', vhost: DEFAULT_VHOST, reason: ending.message, code: ending.code });
    for (const wake of this.sleepers) wake();
    return (this.closing = this.stage.broker.close());
  }

  private breathe(): Promise<void> | undefined {
    if (this.state.ended !== undefined) return Promise.reject(new BrokerUnavailable(this.state.ended));
    if (this.log.lastSeq - this.breathed < EVENTS_A_BREATH) return undefined;
    this.breathed = this.log.lastSeq;
    return this.clock.controls?.breathe().then(() => this.requireOpen());
  }

  private emit(fact: Fact, evidence?: Evidence): void {
    if (this.state.ended !== undefined) return;
    if (this.state.document) return this.log.emit(fact, evidence);
    if (fact.type !== 'applied' && fact.type !== 'ended') return void this.early.push(fact);
    this.log.emit(fact, evidence);
    if (fact.type === 'applied') for (const early of this.early.splice(0)) this.log.emit(early);
  }

  /**
   * Runs a task under the mutex. If the broker is blocked, the call fails instead of waiting, and the task is
   * skipped unless it has already started.
   */
  private async turn<Result>(task: () => Promise<Result>): Promise<Result> {
    let failure: Error | undefined;
    const work = this.inTurn(() => (failure ? Promise.reject(failure) : task()));
    try {
      return await (this.stage.broker.estate?.unlessStuck?.(work) ?? work);
    } catch (error) {
      this.rethrow((failure = error as Error));
    }
  }

  private inTurn<Result>(task: () => Promise<Result>): Promise<Result> {
    return this.turns.run(() => {
      this.requireOpen();
      return task().catch((error: unknown) => this.rethrow(error));
    });
  }

  /** Ending the run closes connections that are in use. The error to report is then why the run ended. */
  private rethrow(error: unknown): never {
    this.requireOpen();
    throw error;
  }

  private requireOpen(): void {
    if (this.state.ended !== undefined) throw new BrokerUnavailable(this.state.ended);
  }

  private async editing(task: () => Promise<void>): Promise<void> {
    this.stage.editing = true;
    await task().finally(() => (this.stage.editing = false));
  }

  private async synchronise(): Promise<void> {
    await this.cast.update(this.document, await this.declarations.apply(this.document));
  }

  /** Empties the vhosts that the document assigns to another broker, so that they can be declared there. */
  private async move(document: Document): Promise<void> {
    const { estate } = this.stage.broker;
    const moved = estate?.movedBy(document) ?? [];
    if (moved.length > 0) {
      const rest = removeVhosts(this.document, moved);
      await this.cast.update(rest, new Set());
      await this.declarations.apply(rest);
      this.declarations.forget(moved);
    }
    await estate?.place(document);
  }

  /** After an outage: declares what the vhost lost, and what was added to the document meanwhile. */
  private mend(vhost: string): Promise<void> {
    this.declarations.forgiveOutage(vhost);
    return this.inTurn(() => this.editing(() => this.synchronise()));
  }

  private async redeclare(queue: Ref<'queue'>): Promise<void> {
    if (!find(this.document, queue)) throw new InputError(`The document has no queue "${queue.name}".`);
    this.declarations.forgive(queue);
    await this.editing(() => this.synchronise());
    const refusal = this.declarations.refusalOf(queue);
    if (refusal) throw refusal;
  }

  private sleep(ms: number): Promise<void> {
    this.requireOpen();
    return new Promise((resolve) => {
      const wake = (): void => {
        cancel();
        this.sleepers.delete(wake);
        resolve();
      };
      const cancel = this.stage.clock.after(ms, wake, 'wait');
      this.sleepers.add(wake);
    });
  }
}
