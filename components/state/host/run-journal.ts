import { limits } from '@/lib/document/limits';
import type { RunEnding } from '@/lib/errors/codes';
import type { JournalEntry, RunReport, SavedRun, WorkerMessage } from '@/lib/host/worker/messages';

/** What a tab keeps of its run during a reload: how to play it again, or why that is not possible. */
export type RunRecord = { saved: SavedRun } | { ending: RunEnding };

const notRestored = (cause: string): RunEnding => ({
  code: 'over-limit',
  message: `The page was reloaded, and ${cause}. Your drawing is kept.`,
});

export const TOO_LARGE = notRestored(
  'the run’s drawing, edits and steps were too large to keep in the browser',
);
const TOO_LONG = notRestored('the run was too long to play again');

/** The page's copy of a run's inputs and of its position. A worker cannot be asked for them while the page unloads. */
export class RunJournal {
  private entries: JournalEntry[] = [];
  private characters = 0;
  private report?: RunReport;

  constructor(private readonly seed: number | undefined) {}

  static from({ seed, journal, ...report }: SavedRun): RunJournal {
    const restored = new RunJournal(seed);
    for (const entry of journal) restored.add(entry);
    restored.report = report;
    return restored;
  }

  /** Why the run ended, if the worker has said so. */
  get ending(): RunEnding | undefined {
    return this.report?.ending;
  }

  update(message: WorkerMessage): void {
    if (message.type === 'journal') this.add(message.entry);
    this.report = message.report ?? this.report;
  }

  toRecord(): RunRecord | undefined {
    if (!this.report) return undefined;
    const { time, seq, pace, ending } = this.report;
    if (ending) return { ending };
    if (this.characters > limits.replayCharacters) return { ending: TOO_LARGE };
    if (seq > limits.replayEvents) return { ending: TOO_LONG };
    return { saved: { seed: this.seed, journal: this.entries, time, seq, pace } };
  }

  private add(entry: JournalEntry): void {
    this.characters += JSON.stringify(entry).length;
    if (this.characters <= limits.replayCharacters) this.entries.push(entry);
    else this.entries = [];
  }
}
