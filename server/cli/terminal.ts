import { constants } from 'node:os';
import type { Logger } from 'pino';
import type { ProcessContext } from '@/server/brokers/sources';
import { logger } from '../logger';

const PROGRESS_MS = 1_000;

/** How a note about something wrong begins. */
const TROUBLE = 'warren: ';

/** The process as a command sees it: progress on standard error, and clean-up before any exit. */
export class Terminal implements ProcessContext {
  private readonly cleanUps: (() => Promise<void>)[] = [];
  private exiting?: Promise<never>;
  private log?: Logger;

  /** True from the first signal on, when failures are only the echo of shutting down. */
  get isExiting(): boolean {
    return this.exiting !== undefined;
  }

  /** From now on, notes and progress are lines of the log, unless a person is reading standard error. */
  logNotes(level: string): void {
    if (!process.stderr.isTTY) this.log = logger.child({}, { level });
  }

  note(line: string): void {
    if (!this.log) process.stderr.write(`${line}\n`);
    else if (line.startsWith(TROUBLE)) this.log.warn(line.slice(TROUBLE.length));
    else this.log.info(line);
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

  /** Exits in good order on a signal. For a server that is its normal end; any other command was cut short. */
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

  /** Undoes things in reverse order, then exits. Only the first call counts: npm repeats Ctrl-C. */
  exit(code: number): Promise<never> {
    return (this.exiting ??= this.cleanUp().then((clean) => process.exit(clean ? code : 2)));
  }

  private async cleanUp(): Promise<boolean> {
    let clean = true;
    for (let next = this.cleanUps.pop(); next; next = this.cleanUps.pop()) {
      await next().catch((error: Error) => {
        clean = false;
        this.note(TROUBLE + error.message);
      });
    }
    // Writes to a pipe are asynchronous on some systems, and exiting would cut them short.
    await new Promise((resolve) => process.stdout.write('', resolve));
    return clean;
  }
}
