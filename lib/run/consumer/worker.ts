import type { Cancel } from '@/lib/broker/clock';
import { loopCutRefusal, type Refusal } from '@/lib/broker/refusal';
import type { Consumer, Outcome, WorkerRule } from '@/lib/document/consumer';
import { settlementOf, type SettleMethod } from '@/lib/document/consumer';
import { idOf, refOf } from '@/lib/document/identity';
import { effectEvent } from '@/lib/events/common-events';
import { CopyMap } from '@/lib/events/copy-map';
import type { MessageDraft } from '../client/publish';
import type { RunContext } from '../run-context';
import type { WorkHandler, ConsumerDelivery } from '../work-handler';
import { createFollowUpDraft } from './follow-up-message';
import { findRule, workTimeMs } from './worker-rules';

/** How often a worker tries again to claim an id that another worker holds. */
const CLAIM_RETRY_MS = 250;

/**
 * The delay before requeuing a message whose follow-up was not confirmed, so that a full queue causes no busy
 * loop.
 */
const REQUEUE_DELAY_MS = 1_000;

/** What a worker needs from its ConsumerInstance. */
export interface WorkerOwner {
  readonly settings: Consumer;
  /** The instance's number. Undefined if the consumer has only one instance. */
  readonly number?: number;
  readonly mayStartJob: boolean;
  settle(delivery: ConsumerDelivery, outcome: Outcome, method?: SettleMethod): void;
  /** Resolves to true if the broker confirmed the message. */
  publish(draft: MessageDraft): Promise<boolean>;
  crash(): Promise<void>;
  fail(refusal: Refusal): void;
}

export interface HeldDelivery extends ConsumerDelivery {
  autoAck: boolean;
}

interface Job {
  held: HeldDelivery;
  cancel?: Cancel;
  claim?: { key: string; holder: string; rememberMs: number };
}

/**
 * Holds the messages that one consumer instance has received and not settled. In `worker` mode it also
 * processes them, one job at a time and oldest first. In `by-hand` mode they wait for an `ack` or `reject`
 * step.
 */
export class Worker {
  readonly held = new CopyMap<HeldDelivery>();
  private job?: Job;

  constructor(
    private readonly context: RunContext,
    private readonly owner: WorkerOwner,
  ) {}

  get isBusy(): boolean {
    return this.job !== undefined;
  }

  add(held: HeldDelivery): void {
    this.held.set(held.copy, held);
    const { queue, content } = held;
    if (held.autoAck)
      this.context.emit({
        type: 'buffered',
        ...this.eventFields(held),
        queue,
        routingKey: content.routing_key,
      });
    this.startNextJob();
  }

  startNextJob(): void {
    for (let held = this.held.first; held; held = this.held.first) {
      if (this.job || this.owner.settings.mode !== 'worker' || !this.owner.mayStartJob) return;
      this.startJob((this.job = { held }));
    }
  }

  /** Settles a message for a step, and interrupts the job on that message if there is one. */
  settle(held: HeldDelivery, outcome: Outcome, method?: SettleMethod): void {
    if (this.job?.held === held) this.interrupt();
    this.removeAndSettle(held, outcome, method);
    this.startNextJob();
  }

  /** Stops the current job. A crashed worker cannot release its claim, so the claim has to expire. */
  interrupt(crashed = false): void {
    const { job } = this;
    this.job = undefined;
    job?.cancel?.();
    if (job?.claim && !crashed) this.context.tasks.runSoon(() => this.releaseClaim(job));
  }

  /** Forgets the messages of one queue's closed channel, or of all channels. */
  dropHeld(crashed: boolean, queue?: string): void {
    for (const held of this.held.values()) {
      if (held.queue !== (queue ?? held.queue)) continue;
      if (this.job?.held === held) this.interrupt(crashed);
      this.held.delete(held.copy);
      if (held.autoAck) this.logLost(held, 'crash');
    }
  }

  /** Forgets messages that the broker has taken back. */
  dropTimedOut(copies: number[]): void {
    if (this.job && copies.includes(this.job.held.copy)) this.interrupt();
    for (const copy of copies) this.held.delete(copy);
  }

  logLost(held: HeldDelivery, cause: 'crash' | 'failed'): void {
    this.context.emit({
      type: 'lost',
      ...this.eventFields(held),
      cause,
      routingKey: held.content.routing_key,
    });
  }

  private eventFields({ message, copy }: HeldDelivery): {
    vhost: string;
    consumer: string;
    instance?: number;
    message: number;
    copy: number;
  } {
    const { settings, number: instance } = this.owner;
    return { vhost: settings.vhost, consumer: settings.name, ...(instance && { instance }), message, copy };
  }

  private startJob(job: Job): void {
    const id = job.held.content.properties.message_id;
    if (this.owner.settings.idempotent && id !== undefined)
      this.continueInBackground(job, () => this.claim(job, id, true));
    else this.work(job);
  }

  /** Continues a job with a task that needs a round trip, unless the job has been interrupted by then. */
  private continueInBackground(job: Job, task: () => Promise<void>): void {
    this.context.tasks.runSoon(async () => {
      if (this.job !== job) return;
      if (!this.context.loopGuard.allows(job.held.message)) return this.owner.fail(loopCutRefusal());
      await task();
      this.startNextJob();
    });
  }

  private continueAfter(job: Job, ms: number, task: () => Promise<void> | void): void {
    job.cancel = this.context.tasks.runAfter(ms, async () => {
      const pending = task();
      if (pending) await pending;
      this.startNextJob();
    });
  }

  private async claim(job: Job, id: string, isFirstAttempt: boolean): Promise<void> {
    const { held } = job;
    const { vhost, idempotent } = this.owner.settings;
    if (!idempotent) return this.work(job);
    const [key, holder] = [JSON.stringify([vhost, held.queue, id]), `${held.copy}.${held.requeueCount}`];
    const state = await this.context.broker.claims.claim(key, holder, idempotent.claim_ms);
    if (state === 'claimed') job.claim = { key, holder, rememberMs: idempotent.remember_ms };
    if (this.job !== job) return this.releaseClaim(job);
    if (state === 'claimed') return this.work(job);
    if (state === 'done') {
      this.context.emit({ type: 'duplicate', ...this.eventFields(held), id });
      return this.removeAndSettle(held, 'ack');
    }
    if (isFirstAttempt) this.context.emit({ type: 'contended', ...this.eventFields(held), id });
    this.continueAfter(job, CLAIM_RETRY_MS, () => this.claim(job, id, false));
  }

  private async releaseClaim({ claim }: Job): Promise<void> {
    if (claim) await this.context.broker.claims.release(claim.key, claim.holder);
  }

  private work(job: Job): void {
    const { handlers } = this.context;
    const handler = handlers.size > 0 && handlers.get(idOf(refOf('consumer', this.owner.settings)));
    if (handler) return void this.runHandler(job, handler);
    const ms = workTimeMs(this.owner.settings, job.held);
    if (ms === 0) return this.applyRules(job);
    this.context.emit({ type: 'working', ...this.eventFields(job.held), ms });
    this.continueAfter(job, ms, () => this.applyRules(job));
  }

  private applyRules(job: Job): void {
    const rule = findRule(this.owner.settings, job.held);
    const settlement = settlementOf(rule);
    if (job.claim || !settlement) return this.continueInBackground(job, () => this.performRule(job, rule));
    this.completeJob(job, settlement.outcome, settlement.method);
  }

  private async runHandler(job: Job, handler: WorkHandler): Promise<void> {
    const { outcome, method } = await handler(job.held);
    if (this.job !== job) return;
    this.completeJob(job, outcome, method);
    this.startNextJob();
  }

  private completeJob({ held }: Job, outcome: Outcome, method?: SettleMethod): void {
    if (outcome === 'ack') this.logEffect(held);
    else if (held.autoAck) this.logLost(held, 'failed');
    this.removeAndSettle(held, outcome, method);
  }

  /**
   * Performs a rule that needs round trips or a crash: publishes its follow-up message, updates the claim,
   * and settles.
   */
  private async performRule(job: Job, rule: WorkerRule): Promise<void> {
    const { held, claim } = job;
    const { outcome, method } = settlementOf(rule) ?? { outcome: rule.outcome };
    const draft = createFollowUpDraft(this.owner.settings, rule, held, this.context.clock.now());
    const publishFailed = draft !== undefined && !(await this.owner.publish(draft));
    if (this.job !== job) return;
    const failed = publishFailed || outcome === 'reject' || outcome === 'requeue' || outcome === 'retry';
    if (failed) await this.releaseClaim(job);
    else if (claim) await this.context.broker.claims.finish(claim.key, claim.rememberMs);
    job.claim = undefined;
    // The id is now marked as done, so the effect counts even if the worker has crashed meanwhile.
    if (!failed) this.logEffect(held);
    if (this.job !== job) return;
    if (outcome === 'crash') return this.crash(held);
    const wasPublished = draft !== undefined && !publishFailed;
    if (!failed || wasPublished) return this.removeAndSettle(held, 'ack');
    if (held.autoAck) this.logLost(held, 'failed');
    else if (publishFailed)
      return this.continueAfter(job, REQUEUE_DELAY_MS, () => this.removeAndSettle(held, 'requeue'));
    this.removeAndSettle(held, outcome === 'requeue' ? outcome : 'reject', method);
  }

  private logEffect(held: HeldDelivery): void {
    this.context.emit(effectEvent(this.owner.settings, this.owner.number, held));
  }

  private crash(held: HeldDelivery): Promise<void> {
    this.context.emit({ type: 'crashed', ...this.eventFields(held), ms: this.owner.settings.reconnect_ms });
    this.held.delete(held.copy);
    this.job = undefined;
    return this.owner.crash();
  }

  /** Every ack, reject and requeue leaves the worker here. The `Broker` implementation logs it. */
  private removeAndSettle(held: HeldDelivery, outcome: Outcome, method?: SettleMethod): void {
    if (this.job?.held === held) this.job = undefined;
    this.held.delete(held.copy);
    this.owner.settle(held, outcome, method);
  }
}
