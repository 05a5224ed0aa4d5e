import type { Placement } from '@/lib/broker/broker';
import type { Cancel } from '@/lib/broker/clock';
import { Refusal } from '@/lib/broker/refusal';
import type { AppCredentials } from '@/lib/broker/remote-broker';
import { CodedError } from '@/lib/errors/coded-error';
import type { RunEvent } from '@/lib/events/event-types';
import { DELETED } from '@/lib/host/failure';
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
import { toRequestFailed } from './request-failed';
import type { RunRegistry } from './run-registry';

/** The server's `RunHandle`. It finds the run for each call, and gives every error a code. */
export class ServerRunHandle implements RunHandle {
  constructor(
    private readonly registry: RunRegistry,
    readonly info: RunInfo,
    private readonly caller: Caller,
  ) {}

  apply(input: unknown, options?: ApplyOptions): Promise<{ placement: Placement }> {
    return this.withRun((hosted) => hosted.apply(input, options));
  }

  step(input: unknown): Promise<StepResult> {
    return this.withRun((hosted) => hosted.step(input));
  }

  setClock(change: ClockChange): Promise<ClockState> {
    return this.withRun((hosted) => hosted.setClock(change));
  }

  events(after: number): Promise<RunEvent[]> {
    return this.withRun((hosted) => hosted.events(after));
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
    await this.withRun(() => this.registry.end(this.info.id, DELETED)).catch((error: unknown) => {
      if (toRequestFailed(error).failure.code !== 'no-such-run') throw error;
    });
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
