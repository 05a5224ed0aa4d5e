import { listen, randomId } from '@/components/ui/browser';
import type { Placement } from '@/lib/broker/broker';
import { BUILTIN } from '@/lib/broker/builtin/product';
import type { Document } from '@/lib/document/schema';
import { noSuchRun, RequestFailed, WRONG_TOKEN, type Failure } from '@/lib/host/failure';
import type { RunHandle, RunHost, RunInfo, RunOptions } from '@/lib/host/run-host';
import type { WorkerCall } from '@/lib/host/worker/messages';
import type { StorageArea } from '../storage';
import { BrowserRun } from './browser-run';
import { newBrowserRunId } from './browser-run-id';
import { RunJournal, TOO_LARGE, type RunRecord } from './run-journal';
import { startRunWorker } from './start-run-worker';
import { WorkerConnection } from './worker-connection';

const STORAGE_KEY = 'warren.journal';

/** How many runs that have gone are remembered, so that a late call learns why. */
const REMEMBERED_RUNS = 20;

type StoredRecord = RunRecord & { id: string; token: string };

const NOT_KEPT = noSuchRun({
  code: 'interrupted',
  message: 'The page was reloaded, and the browser did not keep the run. Your drawing is kept.',
});

/** Runs the built-in broker in the browser, with one Web Worker for each run. */
export class WorkerRunHost implements RunHost {
  readonly brokers = [BUILTIN];
  readonly capabilities = { hasServer: false };
  private readonly running = new Map<string, { token: string; run: BrowserRun }>();
  private readonly gone = new Map<string, Failure>();
  /** A worker without a run. The next run takes it, and so needs no network. */
  private spare?: WorkerConnection;

  /** With `session`, the latest run survives a reload. Without it, nothing is stored. */
  constructor(
    private readonly session?: StorageArea,
    private readonly startWorker = startRunWorker,
  ) {
    if (!session) return;
    listen('pagehide', () => this.save());
    // A browser may discard a hidden tab without a `pagehide`.
    document.addEventListener('visibilitychange', () => {
      if (document.hidden) this.save();
      else if (this.running.size > 0) this.freeStorage();
    });
  }

  preload(): void {
    if (this.running.size === 0) this.spare = this.takeWorker();
  }

  async create(document: Document, options: RunOptions = {}): Promise<RunHandle> {
    const [id, token] = [newBrowserRunId(), randomId()];
    const run = this.add(id, token, new RunJournal(options.seed));
    const placement = await run.start<Placement>({ method: 'create', document, options });
    return this.open({ id, token, broker: BUILTIN.name, placement });
  }

  open(info: RunInfo): RunHandle {
    if (!this.running.has(info.id) && !this.gone.has(info.id)) this.restore(info);
    const call = async <Result>(request: WorkerCall): Promise<Result> => this.find(info).call(request);
    return {
      info,
      apply: (document, options) =>
        call<{ placement: Placement }>({ method: 'apply', document, options }).finally(() => {
          // A hidden tab follows the edits of other tabs, and its stored run must have them too.
          if (globalThis.document?.hidden) this.save();
        }),
      step: (step) => call({ method: 'step', step }),
      setClock: (change) => call({ method: 'setClock', change }),
      events: (after) => call({ method: 'events', after }),
      createAppCredentials: (vhost) => call({ method: 'createAppCredentials', vhost }),
      watch: (watcher) => {
        try {
          return this.find(info).watch(watcher);
        } catch (error) {
          const timer = setTimeout(() => watcher.failure((error as RequestFailed).failure));
          return () => clearTimeout(timer);
        }
      },
      end: async () => (this.running.has(info.id) ? this.find(info).end() : undefined),
    };
  }

  private find({ id, token }: RunInfo): BrowserRun {
    const found = this.running.get(id);
    if (!found) throw new RequestFailed(this.gone.get(id) ?? (this.session ? NOT_KEPT : noSuchRun()));
    if (found.token !== token) throw new RequestFailed(WRONG_TOKEN);
    return found.run;
  }

  private add(id: string, token: string, journal: RunJournal): BrowserRun {
    const connection = this.takeWorker();
    const run = new BrowserRun(connection, journal, (failure) => {
      this.running.delete(id);
      this.remember(id, failure);
      if (this.spare) connection.terminate(failure);
      else this.spare = connection;
    });
    this.running.set(id, { token, run });
    this.freeStorage();
    return run;
  }

  private remember(id: string, failure: Failure): void {
    this.gone.set(id, failure);
    for (const oldest of this.gone.keys()) if (this.gone.size > REMEMBERED_RUNS) this.gone.delete(oldest);
  }

  private takeWorker(): WorkerConnection {
    const { spare } = this;
    this.spare = undefined;
    return spare && !spare.failure ? spare : new WorkerConnection(this.startWorker);
  }

  /** Plays the run from before a reload again, if it was stored. */
  private restore({ id, token }: RunInfo): void {
    const record = this.session?.read<StoredRecord>(STORAGE_KEY);
    if (record?.id !== id || record.token !== token) return;
    if ('ending' in record) return this.remember(id, noSuchRun(record.ending));
    if (!Array.isArray(record.saved?.journal)) return;
    // The run's calls and watchers get the failure.
    this.add(id, token, RunJournal.from(record.saved))
      .start({ method: 'restore', saved: record.saved })
      .catch(() => undefined);
  }

  private save(): void {
    const [id, latest] = [...this.running].at(-1) ?? [];
    const record = latest?.run.journal.toRecord();
    if (!record || !this.session) return;
    const key = { id, token: latest?.token };
    if (!this.session.write(STORAGE_KEY, { ...key, ...record }))
      this.session.write(STORAGE_KEY, { ...key, ending: TOO_LARGE });
  }

  /** The record is needed only while the page is away. Its room is left to the drawing. */
  private freeStorage(): void {
    this.session?.write(STORAGE_KEY, undefined);
  }
}
