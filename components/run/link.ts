import { HttpRunHost } from '@/components/state/host/http-run-host';
import { equal } from '@/lib/document/table';
import type { RunHandle } from '@/lib/host/run-host';
import type { Cancel } from '@/lib/run/clock';
import { MOST_LAG_MS } from '@/lib/trace/delay';
import { describeSubject } from '@/lib/trace/terms';
import { useEditor } from '../editor/store';
import { checks, errorsOf } from '../problems/problems';
import { remember } from '../ui/browser';
import { recallExclusive } from '../ui/tab-storage';
import { tell } from '../ui/toasts';
import { player } from './player';
import { statusOf, type JoinedRun } from './run-state';
import { RunSync, type Drawing, type RunListener, type StoredRun, type SyncEnvironment } from './run-sync';
import { useSession } from './status';
import { paceOf, toPresent, useTransport } from './transport';

// Connects `RunSync` to the server, the player, the editor and the browser's storage.

const KEY = 'warren.run';

const host = (): HttpRunHost => new HttpRunHost(useSession.getState().brokers);

export function chooseBroker(broker: string): void {
  useSession.setState({ broker });
  useTransport.setState({
    virtual: useSession.getState().brokers.some(({ name, virtual }) => name === broker && virtual),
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
          tell(`The broker refused ${describeSubject(event.subject)}. ${event.explanation}`);
      }
    },
    snapshot: (state, _seq, at) => player.reset({ state, at }),
    clock(pace, now) {
      player.playhead.setPace(pace, now, performance.now());
      if (!knowsPace && !equal(pace, paceOf(useTransport.getState()))) useTransport.setState(pace);
      knowsPace = true;
    },
    failure: listener.failure,
    connection: listener.connection,
  });
}

const environment: SyncEnvironment = {
  create: (document) =>
    host().create(document, { broker: useSession.getState().broker, ...paceOf(useTransport.getState()) }),
  open(run) {
    if (useSession.getState().brokers.some(({ name }) => name === run.broker)) chooseBroker(run.broker);
    return host().open(run);
  },
  watch,
  loggedDocument: () => player.reel.present.document,
  async firstError(document) {
    await checks.load();
    return errorsOf(document)[0]?.message;
  },
  store(run) {
    // A stale record could claim that the run has the drawing when it does not.
    if (!remember('sessionStorage', KEY, run)) remember('sessionStorage', KEY, undefined);
  },
  after(ms, action) {
    const timer = setTimeout(action, ms);
    return () => clearTimeout(timer);
  },
  tell,
  onChange(state, { type }) {
    if (type === 'starting' || type === 'reset') {
      player.reset();
      toPresent();
    }
    if (type === 'ended') player.playhead.stopAt(player.playhead.present + 2 * MOST_LAG_MS);
    useSession.setState(statusOf(state));
  },
};

export function openDrawing(): Drawing {
  const { drawing, committed } = useEditor.getState();
  return { id: drawing, document: committed };
}

export const runSync = new RunSync(environment, openDrawing());

export const currentLink = (): JoinedRun | undefined => runSync.joined;

/** Joins the run that this tab had before a reload, if the run belongs to the open drawing. */
export function rejoin(): void {
  runSync.load(openDrawing(), recallExclusive<StoredRun>(KEY));
}
