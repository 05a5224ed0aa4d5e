import type { Placement } from '@/lib/broker/broker';
import type { Cancel } from '@/lib/broker/clock';
import { Refusal } from '@/lib/broker/refusal';
import type { AppCredentials } from '@/lib/broker/remote-broker';
import { requireNoErrors } from '@/lib/checks/check';
import { vhostsOf } from '@/lib/document/identity';
import { loadDocument, loadStep } from '@/lib/document/io/load';
import { CodedError } from '@/lib/errors/coded-error';
import type { RunEvent } from '@/lib/events/event-types';
import { requireRunnable } from '@/lib/guards/document-size';
import { readEvents } from '@/lib/host/event-pages';
import type {
  ApplyOptions,
  ClockChange,
  ClockState,
  RunHandle,
  RunInfo,
  RunWatcher,
} from '@/lib/host/run-host';
import type { StepResult } from '@/lib/run/steps/perform-step';
import { notOwnerError, type Caller } from './guest';
import type { HostedRun } from './hosted-run';
import { nodeProcess } from './node-process';
import { toRequestFailed } from './request-failed';
import type { RunRegistry } from './run-registry';

/** The server's `RunHandle`. It validates each input and applies the limits and quotas before the run sees it. */
export class ServerRunHandle implements RunHandle {
  constructor(
    private readonly registry: RunRegistry,
    readonly info: RunInfo,
    private readonly caller: Caller,
  ) {}

  apply(input: unknown, options?: ApplyOptions): Promise<{ placement: Placement }> {
    return this.withRun(async ({ run, quota, vhosts }) => {
      const document = loadDocument(input);
      quota?.admitDocument(document);
      await requireRunnable(document, nodeProcess);
      requireNoErrors(document);
      vhosts.allow(vhostsOf(document));
      await run.apply(document, options);
      return { placement: run.placement };
    });
  }

  step(input: unknown): Promise<StepResult> {
    return this.withRun(({ run, quota, vhosts }) => {
      const step = loadStep(input);
      quota?.admitStep(step);
      vhosts.allow([step.vhost]);
      return run.step(step);
    });
  }

  setClock({ step, ...pace }: ClockChange): Promise<ClockState> {
    return this.withRun(async ({ run: { clock }, quota }) => {
      quota?.chargeCall();
      const { controls } = clock;
      if (!controls)
        throw new CodedError(
          'real-time',
          "Time on RabbitMQ is real. Only the built-in broker's clock can be set.",
        );
      controls.setPace(pace);
      if (step) await controls.step(step.until);
      return { now: clock.now(), ...controls.pace };
    });
  }

  events(after: number): Promise<RunEvent[]> {
    return this.withRun(async ({ run, quota }) => {
      quota?.chargeCall();
      return readEvents(run.log, after);
    });
  }

  /** An application's login bypasses every quota, so only the owner gets one. */
  createAppCredentials(vhost: string): Promise<AppCredentials> {
    return this.withRun(({ run }) => {
      if (this.caller.guest) throw notOwnerError();
      return run.createAppCredentials(vhost).catch((error: unknown) => {
        throw error instanceof Refusal ? new CodedError('no-login', error.message) : error;
      });
    });
  }

  watch(watcher: RunWatcher): Cancel {
    try {
      const hosted = this.registry.find(this.info.id, this.info.token);
      watcher.connection('connected');
      return hosted.watch(watcher, { after: 0, catchUp: true });
    } catch (error) {
      watcher.failure(toRequestFailed(error).failure);
      return () => undefined;
    }
  }

  async end(): Promise<void> {
    const message = "The run's owner reset or deleted it.";
    await this.withRun(() => this.registry.end(this.info.id, { code: 'deleted', message })).catch(
      (error: unknown) => {
        if (toRequestFailed(error).failure.code !== 'no-such-run') throw error;
      },
    );
  }

  /** Finds the run, and keeps it alive until the task is done or the caller has gone. */
  async withRun<Result>(task: (hosted: HostedRun) => Promise<Result>): Promise<Result> {
    const { signal } = this.caller;
    let release: Cancel = () => undefined;
    try {
      const hosted = this.registry.find(this.info.id, this.info.token);
      release = hosted.hold();
      if (signal?.aborted) release();
      signal?.addEventListener('abort', release);
      return await task(hosted);
    } catch (error) {
      throw toRequestFailed(error);
    } finally {
      signal?.removeEventListener('abort', release);
      release();
    }
  }
}
