import { checksModule, errorsOf } from '@/components/features/problems/use-problems';
import { writeStored } from '@/components/ui/browser';
import { showToast } from '@/components/ui/toasts';
import type { Cancel } from '@/lib/broker/clock';
import { deepEqual } from '@/lib/document/table';
import { describeSubject } from '@/lib/events/vocabulary';
import type { RunHandle } from '@/lib/host/run-host';
import { MAX_LAG_MS } from '@/lib/playback/playback-delay';
import { useEditor } from '../editor/editor';
import { HttpRunHost } from '../host/http-run-host';
import { player } from '../playback/player';
import { paceOf, showPresent, useTimeState } from '../playback/time-controls';
import { readExclusive } from '../storage';
import { statusOf, type JoinedRun } from './run-state';
import { useRunStatus } from './run-status';
import { RunSync, type Drawing, type RunListener, type StoredRun, type SyncEnvironment } from './run-sync';

// Connects `RunSync` to the server, the player, the editor and the browser's storage.

const KEY = 'warren.run';

const host = (): HttpRunHost => new HttpRunHost(useRunStatus.getState().brokers);

export function chooseBroker(broker: string): void {
  useRunStatus.setState({ broker });
  useTimeState.setState({
    virtual: useRunStatus.getState().brokers.some(({ name, virtual }) => name === broker && virtual),
  });
}

function watch(client: RunHandle, listener: RunListener, isNew: boolean): Cancel {
  let knowsPace = isNew;
  return client.watch({
    events(events, now) {
      player.receive(events, now);
      for (const event of events) {
        if (event.type === 'ended') listener.ended(event.reason);
        // A policy has no node on the canvas that could show the refusal.
        if (event.type === 'refused' && event.subject.kind === 'policy')
          showToast(`The broker refused ${describeSubject(event.subject)}. ${event.explanation}`);
      }
    },
    snapshot: (state, _seq, at) => player.reset({ state, at }),
    clock(pace, now) {
      player.playhead.setPace(pace, now, performance.now());
      if (!knowsPace && !deepEqual(pace, paceOf(useTimeState.getState()))) useTimeState.setState(pace);
      knowsPace = true;
    },
    failure: listener.failure,
    connection: listener.connection,
  });
}

const environment: SyncEnvironment = {
  createRun: (document) =>
    host().create(document, { broker: useRunStatus.getState().broker, ...paceOf(useTimeState.getState()) }),
  open(run) {
    if (useRunStatus.getState().brokers.some(({ name }) => name === run.broker)) chooseBroker(run.broker);
    return host().open(run);
  },
  watch,
  loggedDocument: () => player.timeline.currentState.document,
  async firstError(document) {
    await checksModule.load();
    return errorsOf(document)[0]?.message;
  },
  store(run) {
    // A stale record could claim that the run has the drawing when it does not.
    if (!writeStored('sessionStorage', KEY, run)) writeStored('sessionStorage', KEY, undefined);
  },
  after(ms, action) {
    const timer = setTimeout(action, ms);
    return () => clearTimeout(timer);
  },
  showToast,
  onChange(state, { type }) {
    if (type === 'starting' || type === 'reset') {
      player.reset();
      showPresent();
    }
    if (type === 'ended') player.playhead.stopAt(player.playhead.present + 2 * MAX_LAG_MS);
    useRunStatus.setState(statusOf(state));
  },
};

export function currentDrawing(): Drawing {
  const { drawingId, committed } = useEditor.getState();
  return { id: drawingId, document: committed };
}

export const runSync = new RunSync(environment, currentDrawing());

export const joinedRun = (): JoinedRun | undefined => runSync.joined;

/** Joins the run that this tab had before a reload, if the run belongs to the open drawing. */
export function rejoin(): void {
  runSync.load(currentDrawing(), readExclusive<StoredRun>(KEY));
}
