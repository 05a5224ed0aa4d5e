import { onFirstInput, stopAll } from '@/components/ui/browser';
import { showToast } from '@/components/ui/toasts';
import { isSameForRun } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';
import type { StepInput } from '@/lib/document/steps';
import { deepEqual } from '@/lib/document/table';
import type { BrokerSummary, RunHandle, RunHost } from '@/lib/host/run-host';
import { isInBrowser } from '../host/browser-run-id';
import { checksModule, errorsOf } from '../checks/check-results';
import type { Editor } from '../editor/editor';
import type { Player } from '../playback/player';
import { paceOf, type TimeControls } from '../playback/time-controls';
import { ONLY_WATCHING, type Role } from '../role';
import type { WorkbenchStorage } from '../storage';
import { Store } from '../store';
import { INITIAL_STATE, statusOf, type RunStatus } from './run-state';
import { clientsDiffer, RunSync, type Drawing, type StoredRun, type SyncEnvironment } from './run-sync';
import { createRunWatcher, stopPlayback } from './run-watcher';

const STORAGE_KEY = 'warren.run';

export interface RunStatusState extends RunStatus {
  brokers: BrokerSummary[];
  /** The name of the broker that the run is on, or will start on. */
  broker: string;
}

/** The parts of a workbench that its run client uses. */
interface RunClientContext {
  host: RunHost;
  storage: WorkbenchStorage;
  role: Store<Role>;
  editor: Editor;
  player: Player;
  time: TimeControls;
  documentAtPlayhead(): Document;
}

/**
 * A workbench's run: its status as a store, and the actions of the page's controls. It connects `RunSync`, which
 * decides when to make requests, to the host, the editor, the player and the storage.
 */
export class RunClient extends Store<RunStatusState> {
  readonly sync: RunSync;
  /** Whether new runs must be on the server, because viewers watch them. */
  needsServer = false;

  constructor(private readonly context: RunClientContext) {
    const { brokers } = context.host;
    super({ brokers, broker: '', ...statusOf(INITIAL_STATE) });
    this.sync = new RunSync(this.createEnvironment(), this.currentDrawing());
  }

  /** The handle of the current run, if there is a run. */
  get handle(): RunHandle | undefined {
    return this.sync.joined?.handle;
  }

  /**
   * Rejoins the run from before a reload, and keeps the run in sync with the drawing and the time controls until the
   * returned function is called. A viewer does not call this, because the presenter controls its run.
   */
  startSync(): () => void {
    const { host, editor, time, storage } = this.context;
    this.chooseBroker(host.brokers[0]?.name ?? '');
    this.sync.load(this.currentDrawing(), storage.session.read<StoredRun>(STORAGE_KEY));
    return stopAll(
      onFirstInput(() => host.preload?.()),
      time.watchForPresent(),
      time.subscribe((now, before) => {
        if (now.virtual && !deepEqual(paceOf(now), paceOf(before))) this.sync.setPace(paceOf(now));
      }),
      editor.subscribe(({ document, committed, drawingId }, before) => {
        if (drawingId !== before.drawingId) {
          // A pause or a rewind belongs to the run of the drawing that was open.
          if (time.getState().paused) time.resumeLive();
          return this.sync.setDrawing(this.currentDrawing());
        }
        if (document !== before.document && !time.getState().live && !isSameForRun(document, before.document))
          time.jumpToLive();
        if (committed !== before.committed) this.sync.setDrawing(this.currentDrawing());
      }),
    );
  }

  /** Performs steps in order, starting the run first if there is none. */
  performSteps(...steps: StepInput[]): void {
    const { role, editor, time } = this.context;
    const { viewer } = role.getState();
    if (viewer) return viewer.canSend ? viewer.perform(steps) : showToast(ONLY_WATCHING, { isInfo: true });
    editor.commitDraft();
    const clientsChanged = clientsDiffer(
      steps,
      this.context.documentAtPlayhead(),
      editor.getState().document,
    );
    time.jumpToLive();
    if (clientsChanged)
      return showToast(
        'That node has been edited since the moment that you were viewing, so nothing was done. The canvas is live again.',
        {
          isInfo: true,
        },
      );
    const { virtual, paused } = time.getState();
    if (paused && !virtual)
      showToast('RabbitMQ does this at once, but the canvas is paused. Step forward, or resume, to see it.', {
        isInfo: true,
      });
    this.sync.perform(steps);
  }

  /** Ends the run, which removes everything that it created from the broker. */
  reset(): void {
    this.sync.reset();
  }

  /** Starts a run unless there is one. Resolves with undefined if the run cannot start. */
  ensureStarted(): Promise<RunHandle | undefined> {
    this.context.editor.commitDraft();
    return this.sync.start();
  }

  /** Ends the current run and starts a new run. */
  startFresh(): Promise<RunHandle | undefined> {
    this.context.editor.commitDraft();
    this.reset();
    return this.ensureStarted();
  }

  runAgain(): void {
    this.reset();
    this.performSteps();
  }

  /** Sets the broker without touching the run. */
  chooseBroker(broker: string): void {
    const { host, time } = this.context;
    this.setState({ broker });
    time.setState({ virtual: host.brokers.some(({ name, virtual }) => name === broker && virtual) });
  }

  /** Keeps the drawing and restarts its run on another broker. Messages do not move to the new broker. */
  switchBroker(broker: string): void {
    const wasRunning = this.handle !== undefined;
    this.reset();
    this.chooseBroker(broker);
    if (wasRunning) this.performSteps();
  }

  /** Whether there is a run, and it is in this browser, where viewers cannot reach it. */
  get isInBrowser(): boolean {
    return this.handle !== undefined && isInBrowser(this.handle.info);
  }

  /** Steps to the next event. The built-in broker's clock may first have to advance to that event. */
  stepToNextEvent(): void {
    const { player, time } = this.context;
    if (time.stepForward()) return;
    const until = (): number | undefined => player.timeline.nextChangeAfter(player.playhead.target);
    this.sync.withHandle((handle) => handle.setClock({ step: { until: until() } }));
  }

  private currentDrawing(): Drawing {
    const { drawingId, committed } = this.context.editor.getState();
    return { id: drawingId, document: committed };
  }

  private createEnvironment(): SyncEnvironment {
    const { host, storage, player, time } = this.context;
    return {
      createRun: (document) =>
        host.create(document, {
          broker: this.getState().broker,
          onServer: this.needsServer,
          ...paceOf(time.getState()),
        }),
      open: (info) => {
        if (host.brokers.some(({ name }) => name === info.broker)) this.chooseBroker(info.broker);
        return host.open(info);
      },
      watch: (handle, listener, isNew) =>
        handle.watch(createRunWatcher(this.context, listener, { adoptPace: !isNew, reportPolicies: true })),
      loggedDocument: () => player.timeline.currentState.document,
      async firstError(document) {
        await checksModule.load();
        return errorsOf(document)[0]?.message;
      },
      store(run) {
        // A stale record could claim that the run has the drawing when it does not.
        if (!storage.session.write(STORAGE_KEY, run)) storage.session.write(STORAGE_KEY, undefined);
      },
      after(ms, action) {
        const timer = setTimeout(action, ms);
        return () => clearTimeout(timer);
      },
      showToast,
      onChange: (state, { type }) => {
        if (type === 'starting' || type === 'reset') {
          player.reset();
          time.showPresent();
        }
        if (type === 'ended') stopPlayback(player);
        this.setState(statusOf(state));
      },
    };
  }
}
