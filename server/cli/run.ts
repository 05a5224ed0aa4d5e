import { NameTaken } from '@/lib/broker/broker-unavailable';
import { LOOP_CUT } from '@/lib/broker/refusal';
import { requireNoErrors } from '@/lib/checks/check';
import { InputError } from '@/lib/document/io/load';
import type { Document } from '@/lib/document/schema';
import type { ErrorCode } from '@/lib/errors/codes';
import { duration, plural } from '@/lib/events/units';
import { describeSubject } from '@/lib/events/vocabulary';
import type { RunEvent } from '@/lib/events/event-types';
import { MultiplicationGuard } from '@/lib/guards/multiplication';
import { describeModelGaps } from '@/lib/run/model-notes';
import { checkScript, playScript, type ScriptReport } from '@/lib/run/play-script';
import type { Run } from '@/lib/run/run';
import { openBroker, type BrokerOptions, type BrokerSource } from '@/server/brokers/sources';
import { readDocument, type ReadOptions } from './read-document';
import type { Terminal } from './terminal';
import { describeNewerBroker, describeVersionMismatch } from './version-note';

/**
 * How often progress is printed. The built-in broker takes this long only for a script with very many events.
 */
const PROGRESS_MS = 5_000;

export interface RunOptions extends BrokerOptions, ReadOptions {
  json?: boolean;
  events?: boolean;
  seed: number;
}

interface ScriptOutcome extends ScriptReport {
  /** How each endless loop was cut. */
  loops?: string[];
  /** A loop ended the run before its last step. */
  cutShort?: true;
  /** The code of the file's `error`, or of the ending if the run ended by itself. */
  code?: ErrorCode;
  events?: RunEvent[];
}

interface FileReport extends ScriptOutcome {
  file: string;
  ok: boolean;
  /** Why the file could not be run. */
  error?: string;
}

/** Throws if the broker refused part of the topology, because the script's results would then mean little. */
function requireDeclared(run: Run): void {
  const refusals = (run.log.after(0) ?? []).flatMap((event) =>
    event.type === 'refused' && !event.notModelled
      ? `The broker refused ${describeSubject(event.subject)}. ${event.explanation}` +
        (event.reply ? ` (${event.code} ${event.reply})` : '')
      : [],
  );
  if (refusals.length > 0) throw new InputError(refusals.join('\n'));
}

/** Each step's result has a size limit, but all together may exceed the maximum length of a string. */
function jsonLine(report: FileReport): string {
  try {
    return `${JSON.stringify(report)}\n`;
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    throw new InputError(
      'Its results and events are too large for one line of JSON. Split the script, or leave out --json and --events.',
    );
  }
}

function print(report: FileReport, json: boolean, terminal: Terminal): void {
  const { file, ok, results, failures, error } = report;
  if (error) terminal.warn(`${file}: ${error}`);
  if (json) return void process.stdout.write(jsonLine(report));
  if (error) return;
  const steps = `${results.length} ${results.length === 1 ? 'step' : 'steps'}`;
  const verdict = report.cutShort ? `cut short after ${steps}` : `${failures.length} of ${steps} failed`;
  const lines = [ok ? `ok    ${file} (${steps})` : `FAIL  ${file} (${verdict})`];
  for (const failure of failures) {
    lines.push(
      `  step ${failure.step} (${failure.do})`,
      `    wanted  ${JSON.stringify(failure.wanted)}`,
      `    got     ${JSON.stringify(failure.got)}`,
    );
  }
  const loops = report.loops ?? [];
  // An ending is the last event, and `amplification` is the one ending that does not name the place of a loop.
  const isPrediction = (index: number): boolean =>
    report.code === 'amplification' && index === loops.length - 1;
  lines.push(
    ...loops.map((loop, index) => (isPrediction(index) ? `  ${loop}` : `  endless loop at ${loop}`)),
  );
  process.stdout.write(`${lines.join('\n')}\n`);
}

/** `warren run`: plays each file's script in a run of its own. Resolves to the exit code. */
export async function runFiles(files: string[], options: RunOptions, terminal: Terminal): Promise<number> {
  let source: BrokerSource | undefined;
  let current: Promise<Run> | undefined;

  const notedMismatches = new Set<string>();

  const play = async (broker: BrokerSource, file: string, document: Document): Promise<ScriptOutcome> => {
    const mismatch = describeVersionMismatch(broker, document);
    if (mismatch && !notedMismatches.has(mismatch)) {
      notedMismatches.add(mismatch);
      terminal.warn(
        `${file}: ${mismatch}${files.length > 1 ? ' This is not repeated for later files.' : ''}`,
      );
    }
    // While paused, the built-in broker's clock advances only in `wait` steps, so a script always gives the
    // same log.
    const run = await (current = broker.start(document, { seed: options.seed, paused: true }));
    const events = run.log.after(0) ?? [];
    const loops = new Set<string>();
    // The built-in broker has its own loop limits, and cannot fill another process's memory.
    const multiplication = run.capabilities.needsObserver
      ? new MultiplicationGuard(run.capabilities)
      : undefined;
    run.log.subscribe((event) => {
      if (options.events) events.push(event);
      if (event.type === 'refused' && event.code === LOOP_CUT)
        loops.add(`${describeSubject(event.subject)}: ${event.explanation}`);
      if (event.type === 'ended' && event.code === 'amplification') loops.add(event.reason);
      const ending = multiplication?.check(event);
      if (!ending) return;
      loops.add(`${event.type === 'published' ? 'a shovel' : 'a dead-letter exchange'}: ${ending.message}`);
      // The `finally` block below awaits the close.
      run.close(ending).catch(() => undefined);
    });
    if (!run.placement.sandbox)
      terminal.warn(
        `No sandbox could be made, so the run shares the vhost "${run.placement.vhosts[0]?.onBroker}": ${run.placement.noSandbox}.`,
      );
    if (run.placement.noShadows) terminal.warn(run.placement.noShadows);
    for (const note of describeModelGaps(run)) terminal.warn(`${file}: ${note}`);
    const printProgress = (): void =>
      terminal.warn(
        `Still playing, at ${duration(run.clock.now())} of the run's time and ${plural(run.log.lastSeq, 'event')}.`,
      );
    const progress = run.capabilities.hasVirtualTime ? setInterval(printProgress, PROGRESS_MS) : undefined;
    try {
      requireDeclared(run);
      const report: ScriptOutcome = { results: [], failures: [] };
      await playScript(run, document.script, report).catch((error: unknown) => {
        if (!multiplication || loops.size === 0) throw error;
        report.cutShort = true;
      });
      return {
        ...report,
        code: run.ending?.code,
        loops: loops.size > 0 ? [...loops] : undefined,
        events: options.events ? events : undefined,
      };
    } finally {
      clearInterval(progress);
      await run.close({ code: 'finished', message: 'The script has finished.' });
      current = undefined;
    }
  };
  const open = async (): Promise<BrokerSource> => {
    const opened = await openBroker(options, 'builtin', terminal);
    const newer = describeNewerBroker(opened);
    if (newer) terminal.warn(newer);
    terminal.onExit(async () =>
      (await current?.catch(() => undefined))?.close({
        code: 'interrupted',
        message: 'The command was stopped.',
      }),
    );
    return opened;
  };

  let code = 0;
  for (const file of files) {
    const reportUnusable = (error: unknown): FileReport => {
      if (!(error instanceof InputError || error instanceof NameTaken)) throw error;
      return { file, ok: false, results: [], failures: [], error: error.message, code: error.code };
    };
    const loaded = await readDocument(file, options)
      .then(requireNoErrors)
      .then(checkScript)
      .catch(reportUnusable);
    // Open the broker only when a file can be run, because a private node takes a while to start.
    let report =
      'file' in loaded
        ? loaded
        : await play((source ??= await open()), file, loaded).then(
            (played): FileReport => ({ file, ok: played.failures.length === 0 && !played.loops, ...played }),
            reportUnusable,
          );
    if (terminal.isExiting) break;
    const json = Boolean(options.json ?? options.events);
    try {
      print(report, json, terminal);
    } catch (error) {
      print((report = reportUnusable(error)), json, terminal);
    }
    code = Math.max(code, report.error ? 2 : report.ok ? 0 : 1);
  }
  return code;
}
