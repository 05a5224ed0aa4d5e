import type { BrokerFactory, Placement } from '@/lib/broker/broker';
import type { BrokerContext } from '@/lib/broker/broker-context';
import { BrokerUnavailable, ConnectionLost } from '@/lib/broker/broker-unavailable';
import type { BrokerCapabilities } from '@/lib/broker/capabilities';
import type { Clock } from '@/lib/broker/clock';
import { Mutex } from '@/lib/broker/mutex';
import { BROKER_DOWN, Refusal } from '@/lib/broker/refusal';
import type { AppCredentials } from '@/lib/broker/remote-broker';
import { DEFAULT_VHOST } from '@/lib/document/fields';
import { idOf, refTo, vhostsOf, type Ref } from '@/lib/document/identity';
import { InputError } from '@/lib/document/io/load';
import { limits } from '@/lib/document/limits';
import type { Document } from '@/lib/document/schema';
import type { Step } from '@/lib/document/steps';
import { endingForError } from '@/lib/errors/coded-error';
import type { RunEnding } from '@/lib/errors/codes';
import { EventLog } from '@/lib/events/event-log';
import type { Evidence, EventPayload } from '@/lib/events/event-types';
import { reduce } from '@/lib/events/reducer';
import { RunState } from '@/lib/events/run-state';
import { WorkerLoopGuard } from '@/lib/guards/instant-loops';
import { ClientRegistry } from './apply/client-registry';
import { Declarations } from './apply/declarations';
import { DocumentApplier } from './apply/document-applier';
import { BackgroundTasks } from './background-tasks';
import type { RunContext } from './run-context';
import { performStep, type StepResult } from './steps/perform-step';
import type { WorkHandler } from './work-handler';

/**
 * The built-in broker works synchronously, so a long send yields to the event loop after this many events.
 */
const EVENTS_PER_YIELD = 40_000;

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
  private readonly context: RunContext;
  private readonly declarations: Declarations;
  private readonly clients: ClientRegistry;
  private readonly applier: DocumentApplier;
  /** Serialises edits and steps. A `wait` step and `waitForIdle` do not hold it, so they block nothing. */
  private readonly mutex = new Mutex();
  private readonly pendingWaits = new Set<() => void>();
  /** Events from `Broker.prepare`. They are held back because a log must begin with its document. */
  private readonly eventsBeforeDocument: EventPayload[] = [];
  /** Why the run ended. Undefined while it runs. */
  ending?: RunEnding;
  private closing?: Promise<void>;
  private lastYieldSeq = 0;
  private revision = 0;

  private constructor(
    createBroker: BrokerFactory,
    readonly clock: Clock,
    document: Document,
  ) {
    this.log = new EventLog(() => clock.now());
    const ids = { message: 0, copy: 0, connection: 0 };
    const brokerContext: Omit<BrokerContext, 'endRun'> = {
      clock,
      emit: (payload, evidence) => this.emit(payload, evidence),
      nextId: (kind) => ++ids[kind],
      yieldToEventLoop: () => this.yieldToEventLoop(),
    };
    // The run's owner also awaits `close`, and gets any error there.
    const endRun = (ending: RunEnding): void => void this.close(ending).catch(() => undefined);
    const broker = createBroker({ ...brokerContext, endRun });
    this.context = {
      ...brokerContext,
      broker,
      tasks: new BackgroundTasks(brokerContext, broker.capabilities, (error) =>
        endRun(endingForError(error)),
      ),
      loopGuard: new WorkerLoopGuard(clock, broker.capabilities),
      handlers: new Map(),
      isApplying: false,
      isMissing: (ref) => this.declarations.isMissing(ref),
      redeclareDeleted: (refs) => this.declarations.redeclareDeleted(refs),
    };
    this.declarations = new Declarations(this.context);
    this.clients = new ClientRegistry(this.context);
    this.applier = new DocumentApplier(this.context, this.declarations, this.clients, this.state, document);
    this.log.subscribe((event) => {
      reduce(this.state, event);
      const { type } = event;
      if (type === 'deleted' || type === 'unbound' || type === 'outside') this.declarations.onEvent(event);
      else if (type === 'broker-up') this.context.tasks.runSoon(() => this.resync(event.vhost));
    });
  }

  static async start(createBroker: BrokerFactory, clock: Clock, document: Document): Promise<Run> {
    const run = new Run(createBroker, clock, document);
    try {
      await run.context.broker.prepare(document);
      await run.apply(document);
      return run;
    } catch (error) {
      await run.close({ code: 'start-failed', message: 'The run could not start.' }).catch(() => undefined);
      throw error;
    }
  }

  get capabilities(): BrokerCapabilities {
    return this.context.broker.capabilities;
  }

  get placement(): Placement {
    return this.context.broker.placement;
  }

  /**
   * The size of the log and of the messages kept for `received` and `replies` steps, in the log's unit of
   * weight.
   */
  get historySize(): number {
    return this.clients.inboxes.reduce((sum, { weight }) => sum + weight, this.log.totalWeight);
  }

  /**
   * Discards history to fit a budget, to make room for other runs. The log keeps at least half of the budget.
   */
  trimHistory(budget: number): void {
    let received = this.historySize - this.log.totalWeight;
    for (const inbox of this.clients.inboxes.sort((a, b) => b.weight - a.weight)) {
      if (received <= budget / 2) break;
      received -= inbox.weight;
      inbox.trim();
    }
    this.log.trimTo(budget - received);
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
    await this.runExclusive(() => this.applier.apply(document, keepMessages));
    await this.waitForIdle(limits.quietUnderLoadMs);
  }

  /** Performs a step, and resolves to its result when the broker is idle. A refusal gives `error CODE`. */
  async step(step: Step): Promise<StepResult> {
    let result: StepResult;
    try {
      result = await this.stepWithoutWaiting(step);
    } catch (error) {
      const isOutage = error instanceof ConnectionLost && this.context.broker.remote?.isDown(step.vhost);
      if (!(error instanceof Refusal) && !isOutage) throw error;
      result = `error ${error instanceof Refusal ? error.code : BROKER_DOWN}`;
    }
    await this.waitForIdle(this.clients.hasRepeatingProducer ? limits.quietUnderLoadMs : limits.quietMs);
    this.requireOpen();
    return result;
  }

  /** Performs a step without waiting for the broker to be idle. A Refusal is logged and then thrown. */
  async stepWithoutWaiting(step: Step): Promise<StepResult> {
    if (step.do === 'wait') await this.sleep(step.ms);
    else if (step.do === 'redeclare')
      await this.runExclusive(() => this.applier.redeclare(refTo('queue', step.vhost, step.queue)));
    else
      return this.runExclusive(async () => {
        // Otherwise a script of many small steps would block the event loop.
        const pause = this.yieldToEventLoop();
        if (pause) await pause;
        return performStep(this.context, this.clients, this.state, step);
      });
    return 'ok';
  }

  /** Creates a login with which an external application can connect to one of the run's vhosts. */
  async createAppCredentials(vhost: string): Promise<AppCredentials> {
    const { remote } = this.context.broker;
    const { applier } = this;
    if (!remote)
      throw new InputError('No application can connect to the built-in broker. Run this on RabbitMQ.');
    if (![DEFAULT_VHOST, ...vhostsOf(applier.document)].includes(vhost))
      throw new InputError(`The document has no vhost "${vhost}".`);
    return this.runExclusive(() =>
      remote.createAppCredentials(vhost, (name) =>
        [...applier.document.producers, ...applier.document.consumers].some((client) => client.name === name),
      ),
    );
  }

  /** Replaces a worker's times and rules with a function. */
  setWorkHandler(consumer: Ref<'consumer'>, handler: WorkHandler): void {
    this.context.handlers.set(idOf(consumer), handler);
  }

  /** Cancels a consumer. It settles the messages that it is working on, and the rest are requeued. */
  stopGracefully({ vhost, name }: Ref<'consumer'>): Promise<void> {
    return this.clients
      .consumer(vhost, name)
      .stopGracefully()
      .catch((error: unknown) => this.rethrow(error));
  }

  /** Waits until the broker is idle and no background task is running, or for the timeout. */
  async waitForIdle(timeoutMs: number): Promise<void> {
    const { broker, tasks } = this.context;
    // The broker's wait covers the background tasks. A timeout on a paused clock would never expire.
    if (this.capabilities.hasVirtualTime) return broker.waitForIdle(timeoutMs);
    const deadline = this.clock.now() + timeoutMs;
    for (
      let remainingMs = timeoutMs;
      remainingMs > 0 && this.state.ended === undefined;
      remainingMs = deadline - this.clock.now()
    ) {
      await tasks.waitForIdle(remainingMs);
      const { version } = tasks;
      await broker
        .waitForIdle(Math.max(0, deadline - this.clock.now()))
        .catch((error: unknown) => this.rethrow(error));
      if (tasks.version === version && !tasks.isBusy) return;
    }
  }

  /** Ends the run, stops all of its work, and removes what it made from the broker. */
  close(ending = FINISHED): Promise<void> {
    if (this.closing) return this.closing;
    this.ending ??= ending;
    this.context.tasks.stop();
    this.clients.stop();
    this.context.emit({ type: 'ended', vhost: DEFAULT_VHOST, reason: ending.message, code: ending.code });
    for (const wake of this.pendingWaits) wake();
    return (this.closing = this.context.broker.close());
  }

  private yieldToEventLoop(): Promise<void> | undefined {
    if (this.state.ended !== undefined) return Promise.reject(new BrokerUnavailable(this.state.ended));
    if (this.log.lastSeq - this.lastYieldSeq < EVENTS_PER_YIELD) return undefined;
    this.lastYieldSeq = this.log.lastSeq;
    return this.clock.controls?.yieldToEventLoop().then(() => this.requireOpen());
  }

  private emit(payload: EventPayload, evidence?: Evidence): void {
    if (this.state.ended !== undefined) return;
    if (this.state.document) return this.log.emit(payload, evidence);
    if (payload.type !== 'applied' && payload.type !== 'ended')
      return void this.eventsBeforeDocument.push(payload);
    this.log.emit(payload, evidence);
    if (payload.type === 'applied')
      for (const held of this.eventsBeforeDocument.splice(0)) this.log.emit(held);
  }

  /**
   * Runs a task under the mutex. If the broker is blocked, the call fails instead of waiting, and the task is
   * skipped unless it has already started.
   */
  private async runExclusive<Result>(task: () => Promise<Result>): Promise<Result> {
    let failure: Error | undefined;
    const work = this.withMutex(() => (failure ? Promise.reject(failure) : task()));
    try {
      return await (this.context.broker.remote?.unlessBlocked?.(work) ?? work);
    } catch (error) {
      this.rethrow((failure = error as Error));
    }
  }

  private withMutex<Result>(task: () => Promise<Result>): Promise<Result> {
    return this.mutex.run(() => {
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

  private resync(vhost: string): Promise<void> {
    this.declarations.clearOutage(vhost);
    return this.withMutex(() => this.applier.resync());
  }

  private sleep(ms: number): Promise<void> {
    this.requireOpen();
    return new Promise((resolve) => {
      const wake = (): void => {
        cancel();
        this.pendingWaits.delete(wake);
        resolve();
      };
      const cancel = this.context.clock.after(ms, wake, 'wait');
      this.pendingWaits.add(wake);
    });
  }
}
