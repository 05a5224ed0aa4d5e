import { limits } from '@/lib/document/limits';
import type { RunEnding } from '@/lib/errors/codes';
import type { ProcessMeter } from './process-meter';

/** CPU time is not read during this first part of a stretch, which spares most stretches the system call. */
const UNMEASURED_MS = 100;

/**
 * Limits the CPU time for which one run may block the event loop. All runs of a process share one instance,
 * because a stretch of work ends when the event loop turns or when another run does some work.
 */
export class BusyTimeGuard {
  private stretch?: { run: object; startedAt: number; startCpuMs?: number };

  constructor(private readonly meter: ProcessMeter) {}

  /** Called regularly while `run` works. Returns its ending if it has worked too long without a break. */
  check(run: object): RunEnding | undefined {
    if (this.busyMs(run) <= limits.busyMs) return undefined;
    const message = `A run may keep the server to itself for ${limits.busyMs / 1000} s, and this one went past that. Send fewer messages at once.`;
    return { code: 'over-limit', message };
  }

  private busyMs(run: object): number {
    const { meter } = this;
    if (!this.stretch) void meter.yieldToEventLoop().then(() => (this.stretch = undefined));
    if (this.stretch?.run !== run) this.stretch = { run, startedAt: meter.now() };
    if (meter.now() - this.stretch.startedAt < UNMEASURED_MS) return 0;
    const cpuMs = meter.cpuTimeMs();
    return cpuMs - (this.stretch.startCpuMs ??= cpuMs);
  }
}
