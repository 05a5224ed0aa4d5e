import { idOf, type Ref } from '@/lib/document/identity';
import { limits } from '@/lib/document/limits';
import type { DocumentInput } from '@/lib/document/schema';
import type { Table } from '@/lib/document/table';
import type { Run } from '@/lib/run/run';
import type { ConsumerDelivery, Settlement } from '@/lib/run/work-handler';
import { ScriptError, type Consumer, type ConsumerOptions, type Handler, type Scope } from './api';
import { HandlerMessage } from './message';
import type { ScopeContext } from './scope-context';
import { toPublicError, type Session } from './session';
import { formatRef } from './topology-builder';

type ConsumerInput = NonNullable<DocumentInput['consumers']>[number];

export interface ConsumerDefinition {
  ref: Ref<'consumer'>;
  queue: string;
  options: Omit<ConsumerOptions, 'name' | 'arguments'> & { arguments?: Table };
  context: ScopeContext;
  publish: Scope['publish'];
  handlers(): Handler[];
}

/** A consumer that a script declared. It runs as one of the run's workers, and its handlers do the work. */
export class ScriptConsumer {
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
    readonly definition: ConsumerDefinition,
  ) {
    this.running = definition.options.autostart ?? true;
    const [received, running] = [(): number => this.received, (): boolean => this.running && !session.ending];
    this.handle = {
      name: definition.ref.name,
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
  get forEditor(): ConsumerInput {
    const { ref, queue, options } = this.definition;
    const { autoAck, ...rest } = options;
    return { name: ref.name, vhost: ref.vhost, queue, mode: autoAck ? 'auto-ack' : 'worker', ...rest };
  }

  /**
   * The consumer for the run's document. It does not start by itself, because `attach` must supply the
   * handlers first.
   */
  get forRun(): ConsumerInput {
    return {
      ...this.forEditor,
      mode: 'worker',
      auto_ack: this.definition.options.autoAck,
      unpack: false,
      autostart: false,
    };
  }

  /** Whether the consumer is subscribed on the broker. This is false while it reconnects. */
  isConsuming(run: Run): boolean {
    return run.state.nodes.get(idOf(this.definition.ref))?.active === true;
  }

  attach(run: Run): void {
    const { ref } = this.definition;
    run.setWorkHandler(ref, (delivery) => this.session.track('handler', this.handleDelivery(delivery)));
  }

  async subscribe(run: Run): Promise<void> {
    if (!this.running) return;
    const { ref, queue } = this.definition;
    const { vhost } = ref;
    try {
      await this.stopped;
      // The broker deletes an auto-delete queue shortly after its last consumer stops, so wait for that.
      if (this.hasRun) await run.waitForIdle(limits.quietUnderLoadMs);
      if (!run.state.queue(vhost, queue)?.active)
        await run.stepWithoutWaiting({ do: 'redeclare', vhost, queue });
      if (!this.running) return;
      this.hasRun = true;
      await run.stepWithoutWaiting({ do: 'start', vhost, consumer: ref.name });
      this.subscribed = true;
    } catch (error) {
      this.running = false;
      throw toPublicError(error, `${formatRef(ref)} cannot read queue "${queue}"`);
    }
    // The script may have called `stop` while the consumer was starting.
    if (!this.running) await this.stopWorker(run);
  }

  /** Called when the log shows that the broker cancelled this consumer or refused one of its operations. */
  handleBrokerStop(run: Run): void {
    const { ref, queue, context } = this.definition;
    const checkStopped = async (): Promise<void> => {
      await this.session.yieldToEventLoop();
      if (!this.running || !this.subscribed || this.isConsuming(run)) return;
      this.running = this.subscribed = false;
      const refusal = run.state.nodes.get(idOf(ref))?.refusal;
      const cause = refusal?.explanation ?? `Its queue "${queue}" was deleted.`;
      await this.session.reportError(
        context,
        new ScriptError(`The broker stopped consumer "${ref.name}". ${cause}`, refusal?.code),
      );
    };
    if (this.subscribed) void this.session.track('chore', checkStopped());
  }

  private start(): Promise<void> {
    const { session, definition } = this;
    this.running = true;
    return session.runOperation(definition.context, () => session.enqueue((run) => this.subscribe(run)));
  }

  private stop(): Promise<void> {
    const { session } = this;
    const wasRunning = this.running;
    this.running = false;
    if (wasRunning && session.activeRun && !session.ending) {
      const stopped = this.stopWorker(session.activeRun);
      // Hold back later publishes until the consumer has stopped, so that it cannot receive them.
      session.enqueue(() => stopped).catch(() => undefined);
    }
    return this.stopped.then(() => undefined);
  }

  private stopWorker(run: Run): Promise<unknown> {
    const { ref, context } = this.definition;
    this.subscribed = false;
    const stopping = run
      .stopGracefully(ref)
      .catch((error: unknown) => this.session.reportError(context, error));
    return (this.stopped = this.session.track('chore', stopping));
  }

  private async handleDelivery(delivery: ConsumerDelivery): Promise<Settlement> {
    const { session, definition } = this;
    let [settlement, handlerEnded]: [Settlement | undefined, boolean] = [undefined, false];
    const message = new HandlerMessage(delivery, definition.publish, (chosen) => {
      const what = `${formatRef(definition.ref)} cannot ${chosen.method ?? chosen.outcome} a message`;
      if (definition.options.autoAck)
        throw new ScriptError(`${what}: with autoAck, the broker has forgotten it.`);
      if (handlerEnded)
        throw new ScriptError(`${what} after its handler has ended. Await the work in the handler.`);
      settlement = chosen;
    });
    // The built-in broker delivers synchronously, in the middle of its own work. The script's code must run
    // after that.
    await Promise.resolve();
    if (session.ending) return { outcome: 'requeue' };
    this.received++;
    try {
      for (const handler of definition.handlers())
        if ((await handler(message, this.handle)) === false) void this.stop();
    } catch (error) {
      settlement ??= { outcome: 'reject' };
      await session.reportError(definition.context, error, message);
    }
    handlerEnded = true;
    await session.yieldIfDue();
    // Cancel before the last ack. Otherwise the broker would deliver another message, only to have it
    // requeued.
    await this.stopped;
    return settlement ?? { outcome: 'ack' };
  }
}
