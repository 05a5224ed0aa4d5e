import type { Outcome as Settlement } from '../document/consumer';
import { idOf, type Ref } from '../document/identity';
import { limits } from '../document/limits';
import type { DocumentInput } from '../document/schema';
import type { Table } from '../document/table';
import type { Run } from '../run/run';
import type { Parcel } from '../run/worker-rules';
import { ScriptError, type Consumer, type ConsumerOptions, type Handler, type Scope } from './api';
import { Received } from './message';
import type { Place } from './place';
import { errorOf, type Session } from './session';
import { titleOf } from './topology';

type Settings = NonNullable<DocumentInput['consumers']>[number];

export interface Employment {
  ref: Ref<'consumer'>;
  queue: string;
  options: Omit<ConsumerOptions, 'name' | 'arguments'> & { arguments?: Table };
  place: Place;
  publish: Scope['publish'];
  handlers(): Handler[];
}

/** A consumer that a script declared. It runs as one of the run's workers, and its handlers do the work. */
export class CodeConsumer {
  readonly handle: Consumer;
  /**
   * Whether the script wants the consumer to run. The subscription on the broker follows this with a delay.
   */
  running: boolean;
  hasRun = false;
  private received = 0;
  private subscribed = false;
  private stopped: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly session: Session,
    readonly terms: Employment,
  ) {
    this.running = terms.options.autostart ?? true;
    const [received, running] = [(): number => this.received, (): boolean => this.running && !session.ending];
    this.handle = {
      name: terms.ref.name,
      get received() {
        return received();
      },
      get running() {
        return running();
      },
      stop: () => this.stop(),
      start: () => this.start(),
    };
  }

  /** The consumer for a document that the editor opens. A document cannot hold the handlers. */
  get drawn(): Settings {
    const { ref, queue, options } = this.terms;
    const { autoAck, ...same } = options;
    return { name: ref.name, vhost: ref.vhost, queue, mode: autoAck ? 'auto-ack' : 'worker', ...same };
  }

  /**
   * The consumer for the run's document. It does not start by itself, because `attach` must supply the
   * handlers first.
   */
  get played(): Settings {
    return {
      ...this.drawn,
      mode: 'worker',
      auto_ack: this.terms.options.autoAck,
      unpack: false,
      autostart: false,
    };
  }

  /** Whether the consumer is subscribed on the broker. This is false while it reconnects. */
  isReading(run: Run): boolean {
    return run.state.nodes.get(idOf(this.terms.ref))?.active === true;
  }

  attach(run: Run): void {
    const { ref } = this.terms;
    run.delegate(ref, (parcel) => this.session.track('handler', this.work(parcel)));
  }

  async subscribe(run: Run): Promise<void> {
    if (!this.running) return;
    const { ref, queue } = this.terms;
    const { vhost } = ref;
    try {
      await this.stopped;
      // The broker deletes an auto-delete queue shortly after its last consumer stops, so wait for that.
      if (this.hasRun) await run.quiet(limits.quietUnderLoadMs);
      if (!run.state.queue(vhost, queue)?.active) await run.act({ do: 'redeclare', vhost, queue });
      if (!this.running) return;
      this.hasRun = true;
      await run.act({ do: 'start', vhost, consumer: ref.name });
      this.subscribed = true;
    } catch (error) {
      this.running = false;
      throw errorOf(error, `${titleOf(ref)} cannot read queue "${queue}"`);
    }
    // The script may have called `stop` while the consumer was starting.
    if (!this.running) await this.retire(run);
  }

  /** Called when the log shows that the broker cancelled this consumer or refused one of its operations. */
  onTrouble(run: Run): void {
    const { ref, queue, place } = this.terms;
    const look = async (): Promise<void> => {
      await this.session.pause();
      if (!this.running || !this.subscribed || this.isReading(run)) return;
      this.running = this.subscribed = false;
      const refusal = run.state.nodes.get(idOf(ref))?.refusal;
      const cause = refusal?.explanation ?? `Its queue "${queue}" was deleted.`;
      await this.session.report(
        place,
        new ScriptError(`The broker stopped consumer "${ref.name}". ${cause}`, refusal?.code),
      );
    };
    if (this.subscribed) void this.session.track('chore', look());
  }

  private start(): Promise<void> {
    const { session, terms } = this;
    this.running = true;
    return session.attempt(terms.place, () => session.inLine((run) => this.subscribe(run)));
  }

  private stop(): Promise<void> {
    const { session } = this;
    const wasRunning = this.running;
    this.running = false;
    if (wasRunning && session.started && !session.ending) {
      const stopped = this.retire(session.started);
      // Hold back later publishes until the consumer has stopped, so that it cannot receive them.
      session.inLine(() => stopped).catch(() => undefined);
    }
    return this.stopped.then(() => undefined);
  }

  private retire(run: Run): Promise<unknown> {
    const { ref, place } = this.terms;
    this.subscribed = false;
    const retired = run.retire(ref).catch((error: unknown) => this.session.report(place, error));
    return (this.stopped = this.session.track('chore', retired));
  }

  private async work(parcel: Parcel): Promise<Settlement> {
    const { session, terms } = this;
    let [settlement, isOver]: [Settlement | undefined, boolean] = [undefined, false];
    const message = new Received(parcel, terms.publish, (chosen) => {
      const what = `${titleOf(terms.ref)} cannot ${chosen} a message`;
      if (terms.options.autoAck) throw new ScriptError(`${what}: with autoAck, the broker has forgotten it.`);
      if (isOver)
        throw new ScriptError(`${what} after its handler has ended. Await the work in the handler.`);
      settlement = chosen;
    });
    // The built-in broker delivers synchronously, in the middle of its own work. The script's code must run
    // after that.
    await Promise.resolve();
    if (session.ending) return 'requeue';
    this.received++;
    try {
      for (const handler of terms.handlers())
        if ((await handler(message, this.handle)) === false) void this.stop();
    } catch (error) {
      settlement ??= 'reject';
      await session.report(terms.place, error, message);
    }
    isOver = true;
    await session.breathe();
    // Cancel before the last ack. Otherwise the broker would deliver another message, only to have it
    // requeued.
    await this.stopped;
    return settlement ?? 'ack';
  }
}
