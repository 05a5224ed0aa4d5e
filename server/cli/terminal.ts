import { constants } from 'node:os';
import type { Host } from '../brokers';

const PROGRESS_MS = 1_000;

/** The process as a command sees it: progress on standard error, and clean-up before any exit. */
export class Terminal implements Host {
  private readonly cleanUps: (() => Promise<void>)[] = [];
  private exiting?: Promise<never>;

  /** True from the first signal on, when failures are only the echo of shutting down. */
  get isExiting(): boolean {
    return this.exiting !== undefined;
  }

  note(line: string): void {
    process.stderr.write(`${line}\n`);
  }

  async progress(label: string, pending: Promise<unknown>): Promise<void> {
    const start = Date.now();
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
      process.on(signal, () => void this.exit(expected ? 0 : 128 + constants.signals[signal]));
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
        this.note(`warren: ${error.message}`);
      });
    }
    // Writes to a pipe are asynchronous on some systems, and exiting would cut them short.
    await new Promise((resolve) => process.stdout.write('', resolve));
    return clean;
  }
}
