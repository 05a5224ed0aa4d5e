import type { Placement } from '@/lib/broker/broker';
import type { VirtualClock } from '@/lib/broker/builtin/virtual-clock';
import type { Clock } from '@/lib/broker/clock';
import { BrokerUnavailable } from '@/lib/broker/broker-unavailable';
import { isTable } from '@/lib/document/table';
import { enforceHistoryBudget } from '@/lib/guards/history-budget';
import { startBuiltin } from '@/lib/run/start-builtin';
import type { StepResult } from '@/lib/run/steps/perform-step';
import { GuardedRun, loadRunnable, type HostEnvironment } from '../guarded-run';
import type { ApplyOptions, RunOptions } from '../run-host';
import type { JournalEntry, RunPosition, RunReport, SavedRun, TextChange } from './messages';
import { diffText, patchText } from './text-change';

/** The size of the run's history is checked once in this many events. */
const EVENTS_PER_HISTORY_CHECK = 8_192;

export interface ReplayEnvironment extends HostEnvironment {
  /** The real time that the run's virtual clock follows. */
  runWall: Clock;
}

/**
 * A run on the built-in broker that can be played again. The broker is deterministic, so the run's log follows from
 * its seed and its inputs, if each input is handled at one known instant. The list of those is the run's journal.
 */
export class ReplayableRun {
  /** Gets each input before the run handles it, so that a reload in the middle of a long send does not lose it. */
  onEntry?: (entry: JournalEntry) => void;

  private constructor(
    readonly guarded: GuardedRun,
    private readonly clock: VirtualClock,
    /** The JSON of the last document in the journal. */
    private documentText: string,
  ) {}

  /** Starts a run. `first` is the first entry of its journal. */
  static async start(
    input: unknown,
    { seed, speed, paused = false }: RunOptions,
    environment: ReplayEnvironment,
  ): Promise<{ run: ReplayableRun; first: JournalEntry }> {
    const document = await loadRunnable(input, environment.meter);
    // The clock stands still until the document is declared, however long that takes.
    const started = await startBuiltin(document, environment.runWall, { seed, paused: true });
    started.log.subscribe(({ seq }) => {
      if (seq % EVENTS_PER_HISTORY_CHECK === 0) enforceHistoryBudget([started]);
    });
    const guarded = new GuardedRun(started, document, environment, (ending) => void started.close(ending));
    const run = new ReplayableRun(guarded, started.clock as VirtualClock, '');
    const first = { document: run.recordDocument(input), ...run.position };
    run.clock.setPace({ speed, paused });
    return { run, first };
  }

  /** Plays a saved run again. Resolves with undefined if that does not lead to the same place in the log. */
  static async restore(saved: SavedRun, environment: ReplayEnvironment): Promise<ReplayableRun | undefined> {
    const [first, ...entries] = saved.journal;
    if (!first || !('document' in first)) return undefined;
    const document: unknown = JSON.parse(patchText('', first.document));
    const { run } = await ReplayableRun.start(document, { seed: saved.seed, paused: true }, environment);
    let isSame = run.position.seq === first.seq;
    for (const entry of entries) isSame &&= await run.replay(entry);
    if (isSame) await run.clock.jumpTo(saved.time);
    // The page may have had only some of the events of the last instant.
    if (!isSame || run.position.seq < saved.seq) return void (await run.guarded.run.close());
    run.clock.setPace(saved.pace);
    return run;
  }

  get position(): RunPosition {
    return { time: this.clock.now(), seq: this.guarded.run.log.lastSeq };
  }

  get report(): RunReport {
    return { ...this.position, pace: this.clock.pace, ending: this.guarded.run.ending };
  }

  apply(input: unknown, options?: ApplyOptions): Promise<{ placement: Placement }> {
    return this.handleInput(
      () => this.guarded.apply(input, options),
      () => ({ document: this.recordDocument(input), options, ...this.position }),
    );
  }

  step(step: unknown): Promise<StepResult> {
    // A wait only lets time pass, and the journal has the time of each input.
    if (isTable(step) && step.do === 'wait') return this.guarded.step(step);
    return this.handleInput(
      () => this.guarded.step(step),
      () => ({ step, ...this.position }),
    );
  }

  /** An input that fails is recorded too, because it may have had an effect first. */
  private async handleInput<Result>(
    perform: () => Promise<Result>,
    describe: () => JournalEntry,
  ): Promise<Result> {
    const result = await this.clock.atOneInstant(() => {
      const entry = describe();
      this.onEntry?.(entry);
      return perform();
    });
    const { ending } = this.guarded.run;
    if (ending) throw new BrokerUnavailable(ending.message);
    return result;
  }

  /** Returns whether the input came at the same place in the log as before. */
  private async replay(entry: JournalEntry): Promise<boolean> {
    let seq: number | undefined;
    this.onEntry = (replayed) => (seq = replayed.seq);
    await this.clock.jumpTo(entry.time);
    const handling =
      'step' in entry
        ? this.step(entry.step)
        : this.apply(JSON.parse(patchText(this.documentText, entry.document)), entry.options);
    await handling.catch(() => undefined);
    this.onEntry = undefined;
    return seq === entry.seq;
  }

  private recordDocument(input: unknown): TextChange {
    const before = this.documentText;
    this.documentText = JSON.stringify(input ?? null);
    return diffText(before, this.documentText);
  }
}
