import type { Consumer, Outcome, Rule } from '../document/consumer';
import { idOf, refOf } from '../document/identity';
import { effect } from '../trace/common-events';
import { Holding } from '../trace/holding';
import type { Refusal } from './broker';
import type { Cancel } from './clock';
import { loopCut } from './loops';
import { onwardDraft } from './onward';
import type { Draft } from './publish';
import type { Stage } from './stage';
import { ruleFor, workMs, type Handler, type Parcel } from './worker-rules';

/** How often a worker tries again to claim an id that another worker holds. */
const CLAIM_RETRY_MS = 250;

/**
 * The delay before requeuing a message whose follow-up was not confirmed, so that a full queue causes no busy
 * loop.
 */
const REQUEUE_DELAY_MS = 1_000;

/** What a worker needs from its ConsumerInstance. */
export interface Workplace {
  readonly settings: Consumer;
  /** The instance's number. Undefined if the consumer has only one instance. */
  readonly number?: number;
  readonly mayBegin: boolean;
  settle(parcel: Parcel, outcome: Outcome, modified?: boolean): void;
  /** Resolves to true if the broker confirmed the message. */
  publish(draft: Draft): Promise<boolean>;
  crash(): Promise<void>;
  fail(refusal: Refusal): void;
}

export interface Held extends Parcel {
  autoAck: boolean;
}

interface Job {
  held: Held;
  cancel?: Cancel;
  claim?: { key: string; holder: string; rememberMs: number };
}

/**
 * Holds the messages that one consumer instance has received and not settled. In `worker` mode it also
 * processes them, one job at a time and oldest first. In `by-hand` mode they wait for an `ack` or `reject`
 * step.
 */
export class Worker {
  readonly held = new Holding<Held>();
  private job?: Job;

  constructor(
    private readonly stage: Stage,
    private readonly place: Workplace,
  ) {}

  get busy(): boolean {
    return this.job !== undefined;
  }

  add(held: Held): void {
    this.held.set(held.copy, held);
    const { queue, content } = held;
    if (held.autoAck)
      this.stage.emit({ type: 'buffered', ...this.about(held), queue, routingKey: content.routing_key });
    this.next();
  }

  next(): void {
    for (let held = this.held.first; held; held = this.held.first) {
      if (this.job || this.place.settings.mode !== 'worker' || !this.place.mayBegin) return;
      this.begin((this.job = { held }));
    }
  }

  /** Settles a message for a step, and interrupts the job on that message if there is one. */
  settle(held: Held, outcome: Outcome, modified?: boolean): void {
    if (this.job?.held === held) this.interrupt();
    this.finish(held, outcome, modified);
    this.next();
  }

  /** Stops the current job. A crashed worker cannot release its claim, so the claim has to expire. */
  interrupt(wentDown = false): void {
    const { job } = this;
    this.job = undefined;
    job?.cancel?.();
    if (job?.claim && !wentDown) this.stage.errands.soon(() => this.release(job));
  }

  /** Forgets the messages of one queue's closed channel, or of all channels. */
  drop(wentDown: boolean, queue?: string): void {
    for (const held of this.held.values()) {
      if (held.queue !== (queue ?? held.queue)) continue;
      if (this.job?.held === held) this.interrupt(wentDown);
      this.held.delete(held.copy);
      if (held.autoAck) this.lose(held, 'crash');
    }
  }

  lose(held: Held, cause: 'crash' | 'failed'): void {
    this.stage.emit({ type: 'lost', ...this.about(held), cause, routingKey: held.content.routing_key });
  }

  private about({ message, copy }: Held): {
    vhost: string;
    consumer: string;
    instance?: number;
    message: number;
    copy: number;
  } {
    const { settings, number: instance } = this.place;
    return { vhost: settings.vhost, consumer: settings.name, ...(instance && { instance }), message, copy };
  }

  private begin(job: Job): void {
    const id = job.held.content.properties.message_id;
    if (this.place.settings.idempotent && id !== undefined) this.aside(job, () => this.claim(job, id, true));
    else this.work(job);
  }

  /** Continues a job with a task that needs a round trip, unless the job has been interrupted by then. */
  private aside(job: Job, task: () => Promise<void>): void {
    this.stage.errands.soon(async () => {
      if (this.job !== job) return;
      if (!this.stage.loops.allows(job.held.message)) return this.place.fail(loopCut());
      await task();
      this.next();
    });
  }

  private after(job: Job, ms: number, task: () => Promise<void> | void): void {
    job.cancel = this.stage.errands.later(ms, async () => {
      const pending = task();
      if (pending) await pending;
      this.next();
    });
  }

  private async claim(job: Job, id: string, isFirstTry: boolean): Promise<void> {
    const { held } = job;
    const { vhost, idempotent } = this.place.settings;
    if (!idempotent) return this.work(job);
    const [key, holder] = [JSON.stringify([vhost, held.queue, id]), `${held.copy}.${held.returns}`];
    const state = await this.stage.broker.claims.claim(key, holder, idempotent.claim_ms);
    if (state === 'claimed') job.claim = { key, holder, rememberMs: idempotent.remember_ms };
    if (this.job !== job) return this.release(job);
    if (state === 'claimed') return this.work(job);
    if (state === 'done') {
      this.stage.emit({ type: 'duplicate', ...this.about(held), id });
      return this.finish(held, 'ack');
    }
    if (isFirstTry) this.stage.emit({ type: 'contended', ...this.about(held), id });
    this.after(job, CLAIM_RETRY_MS, () => this.claim(job, id, false));
  }

  private async release({ claim }: Job): Promise<void> {
    if (claim) await this.stage.broker.claims.release(claim.key, claim.holder);
  }

  private work(job: Job): void {
    const { handlers } = this.stage;
    const handler = handlers.size > 0 && handlers.get(idOf(refOf('consumer', this.place.settings)));
    if (handler) return void this.delegate(job, handler);
    const ms = workMs(this.place.settings, job.held);
    if (ms === 0) return this.conclude(job);
    this.stage.emit({ type: 'working', ...this.about(job.held), ms });
    this.after(job, ms, () => this.conclude(job));
  }

  private conclude(job: Job): void {
    const rule = ruleFor(this.place.settings, job.held);
    const { outcome } = rule;
    if (job.claim || (outcome !== 'ack' && outcome !== 'reject' && outcome !== 'requeue'))
      return this.aside(job, () => this.carryOut(job, rule));
    this.close(job, outcome, rule.modified);
  }

  private async delegate(job: Job, handler: Handler): Promise<void> {
    const outcome = await handler(job.held);
    if (this.job !== job) return;
    this.close(job, outcome);
    this.next();
  }

  private close({ held }: Job, outcome: Outcome, modified?: boolean): void {
    if (outcome === 'ack') this.takeEffect(held);
    else if (held.autoAck) this.lose(held, 'failed');
    this.finish(held, outcome, modified);
  }

  /**
   * Performs a rule that needs round trips or a crash: publishes its follow-up message, updates the claim,
   * and settles.
   */
  private async carryOut(job: Job, rule: Rule): Promise<void> {
    const { held, claim } = job;
    const { outcome } = rule;
    const draft = onwardDraft(this.place.settings, rule, held, this.stage.clock.now());
    const isStuck = draft !== undefined && !(await this.place.publish(draft));
    if (this.job !== job) return;
    const failed = isStuck || outcome === 'reject' || outcome === 'requeue' || outcome === 'retry';
    if (failed) await this.release(job);
    else if (claim) await this.stage.broker.claims.finish(claim.key, claim.rememberMs);
    job.claim = undefined;
    // The id is now marked as done, so the effect counts even if the worker has crashed meanwhile.
    if (!failed) this.takeEffect(held);
    if (this.job !== job) return;
    if (outcome === 'crash') return this.crash(held);
    const isPassedOn = draft !== undefined && !isStuck;
    if (!failed || isPassedOn) return this.finish(held, 'ack');
    if (held.autoAck) this.lose(held, 'failed');
    else if (isStuck) return this.after(job, REQUEUE_DELAY_MS, () => this.finish(held, 'requeue'));
    this.finish(held, outcome === 'requeue' ? outcome : 'reject', rule.modified);
  }

  private takeEffect(held: Held): void {
    this.stage.emit(effect(this.place.settings, this.place.number, held));
  }

  private crash(held: Held): Promise<void> {
    this.stage.emit({ type: 'crashed', ...this.about(held), ms: this.place.settings.reconnect_ms });
    this.held.delete(held.copy);
    this.job = undefined;
    return this.place.crash();
  }

  private finish(held: Held, outcome: Outcome, modified?: boolean): void {
    if (this.job?.held === held) this.job = undefined;
    this.held.delete(held.copy);
    this.place.settle(held, outcome, modified);
  }
}
