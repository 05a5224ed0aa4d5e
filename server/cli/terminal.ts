import { constants } from 'node:os';
import type { Logger } from 'pino';
import type { ProcessContext } from '@/server/brokers/sources';
import { logger } from '@/server/logger';

const PROGRESS_MS = 1_000;

/**
 * A command's access to its process: it prints notes and progress on standard error, and runs clean-ups
 * before any exit.
 */
export class Terminal implements ProcessContext {
  private readonly cleanUps: (() => Promise<void>)[] = [];
  private exiting?: Promise<never>;
  private log?: Logger;

  /** True once the process has begun to exit. Later failures are only effects of the shutdown. */
  get isExiting(): boolean {
    return this.exiting !== undefined;
  }

  /** From now on, writes notes and progress as JSON log lines, unless standard error is a terminal. */
  logNotes(level: string): void {
    if (!process.stderr.isTTY) this.log = logger.child({}, { level });
  }

  note(line: string): void {
    if (this.log) this.log.info(line);
    else process.stderr.write(`${line}\n`);
  }

  warn(line: string): void {
    if (this.log) this.log.warn(line);
    else process.stderr.write(`warren: ${line}\n`);
  }

  async progress(label: string, pending: Promise<unknown>): Promise<void> {
    const start = Date.now();
    if (this.log) {
      this.log.info(label);
      await pending;
      return this.log.info({ ms: Date.now() - start }, `${label}: done`);
    }
    process.stderr.write(`${label} `);
    const timer = setInterval(() => process.stderr.write('.'), PROGRESS_MS);
    try {
      await pending;
      process.stderr.write(` done in ${((Date.now() - start) / 1000).toFixed(1)} s`);
    } finally {
      clearInterval(timer);
      process.stderr.write('\n');
    }
  }

  onExit(cleanUp: () => Promise<void>): void {
    this.cleanUps.push(cleanUp);
  }

  /** Cleans up and exits on a signal. With `expected`, as for a server, the exit code is 0. */
  exitOnSignals(expected: boolean): void {
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
      process.on(signal, () => {
        if (!this.isExiting) logger.info({ signal }, 'Stopping');
        void this.exit(expected ? 0 : 128 + constants.signals[signal]);
      });
    }
    // A closed terminal or pipe must not stop the clean-up.
    for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);
  }

  /**
   * Runs the clean-ups in reverse order, then exits. Only the first call counts, because npm forwards Ctrl-C
   * a second time.
   */
  exit(code: number): Promise<never> {
    return (this.exiting ??= this.cleanUp().then((clean) => process.exit(clean ? code : 2)));
  }

  private async cleanUp(): Promise<boolean> {
    let clean = true;
    for (let next = this.cleanUps.pop(); next; next = this.cleanUps.pop()) {
      await next().catch((error: Error) => {
        clean = false;
        this.warn(error.message);
      });
    }
    // Writes to a pipe are asynchronous on some systems, and exiting would cut them short.
    await new Promise((resolve) => process.stdout.write('', resolve));
    return clean;
  }
}
