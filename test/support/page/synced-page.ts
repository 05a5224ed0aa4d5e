// A page's `RunSync` with the real editor store, against real runs on the built-in broker, over a network
// that a test can break.
import { setImmediate as nextTask } from 'node:timers/promises';
import { Editor } from '../../../components/state/editor/editor';
import { statusOf } from '../../../components/state/run/run-state';
import { RunSync } from '../../../components/state/run/run-sync';
import { undoLosses } from '../../../components/state/run/undo-losses';
import { BuiltinBroker } from '../../../lib/broker/builtin/builtin-broker';
import { VirtualClock } from '../../../lib/broker/builtin/virtual-clock';
import { check, requireNoErrors } from '../../../lib/checks/check';
import { loadDocument, loadStep } from '../../../lib/document/io/load';
import { Run } from '../../../lib/run/run';
import { realClock } from '../../../server/clock';
import { describeError } from '../../../server/http/status';

const errorWith = (failure) => Object.assign(new Error(failure.message), { failure });
const unreachable = () => errorWith({ code: 'unreachable', message: 'No answer.' });
const overWire = (value) => value && JSON.parse(JSON.stringify(value));

export const firstError = (document) => check(document).find(({ severity }) => severity === 'error')?.message;

export class SyncedPage {
  editor = new Editor();
  /** The server's runs, oldest first. */
  runs = [];
  notifications = [];
  isOnline = true;
  /**
   * The faults for the next updates: `lost`, `answer-lost`, `late`, `hangs`, or a failure to respond with.
   */
  faults = [];
  /** The updates that failed for the page, and are still on their way to the server. */
  late = [];
  timers = new Set();
  working = 0;
  sync;
  stored;
  listener;
  unsubscribe;

  constructor(document) {
    this.load(document, 'first');
  }

  get drawing() {
    const { drawingId, committed } = this.editor.getState();
    return { id: drawingId, document: committed };
  }

  get document() {
    return this.drawing.document;
  }

  get status() {
    return statusOf(this.sync.state);
  }

  get run() {
    return this.runs.at(-1)?.run;
  }

  /** Starts the page afresh, with only what browser storage would keep. */
  load(document = this.document, id = this.drawing.id) {
    this.unsubscribe?.();
    this.timers.clear();
    this.listener = undefined;
    this.editor.openDocument(document, id);
    const sync = new RunSync(
      this.environment(() => this.sync === sync),
      this.drawing,
    );
    this.sync = sync;
    sync.load(this.drawing, this.stored);
    this.unsubscribe = this.editor.subscribe(
      (now, before) =>
        (now.committed !== before.committed || now.drawingId !== before.drawingId) &&
        sync.setDrawing(this.drawing),
    );
  }

  /** Answers the open question as the dialog's "Keep them" button does. */
  keepMessages() {
    this.sync.keepMessages((applied, losses) => undoLosses(this.editor, applied, losses));
  }

  setOnline(isOnline) {
    this.isOnline = isOnline;
    this.listener?.connection(isOnline ? 'connected' : 'unreachable');
  }

  deliverLate() {
    for (const request of this.late.splice(0).reverse()) this.serve(request).catch(() => {});
  }

  fireTimers() {
    for (const timer of [...this.timers]) if (this.timers.delete(timer)) timer.action();
  }

  /** Resolves once nothing more happens without the user, the network or a timer. */
  async waitForIdle() {
    do await nextTask();
    while (this.working > 0);
  }

  async close() {
    this.unsubscribe();
    this.sync = undefined;
    await Promise.all(this.runs.map(({ run }) => run.close()));
  }

  async serve(request) {
    this.working++;
    try {
      return await request();
    } catch (error) {
      throw errorWith(overWire(describeError(error).error));
    } finally {
      this.working--;
    }
  }

  async request(request, fault = undefined) {
    if (!this.isOnline || fault === 'lost') throw unreachable();
    if (fault?.code) throw errorWith(fault);
    if (fault === 'late' || fault === 'hangs') this.late.push(request);
    if (fault === 'late') throw unreachable();
    if (fault === 'hangs') {
      // The socket notices the dead connection, and the request does not.
      this.setOnline(false);
      return new Promise(() => {});
    }
    const answer = this.serve(request);
    if (fault !== 'answer-lost') return answer;
    await answer.catch(() => {});
    throw unreachable();
  }

  environment(isOpen) {
    const never = new Promise(() => {});
    const request = (task, fault = undefined) => (isOpen() ? this.request(task, fault) : never);
    const open = (created) => {
      const { run } = this.runs[created.id];
      return {
        info: created,
        apply: (document, { keepMessages, revision }) =>
          request(async () => {
            await run.apply(requireNoErrors(loadDocument(overWire(document))), { keepMessages, revision });
            return { placement: run.placement };
          }, this.faults.shift()),
        step: (step) => request(() => run.step(loadStep(step))),
        setClock: (pace) => request(async () => run.clock.controls.setPace(pace)),
        end: () => request(() => run.close()).catch(() => {}),
      };
    };
    return {
      open,
      createRun: (document) =>
        request(async () => {
          const clock = new VirtualClock(realClock(), { speed: 1, paused: true });
          let broker;
          const run = await Run.start(
            (context) => (broker = new BuiltinBroker(context, clock, 0)),
            clock,
            document,
          );
          return open({ id: this.runs.push({ run, broker }) - 1, placement: run.placement });
        }),
      watch: (_handle, listener) => {
        if (!isOpen()) return;
        this.listener = listener;
        this.setOnline(this.isOnline);
      },
      loggedDocument: () => this.run.state.document,
      firstError: async (document) => firstError(document),
      store: (stored) => void (isOpen() && (this.stored = overWire(stored))),
      after: (ms, action) => {
        const timer = { ms, action };
        if (isOpen()) this.timers.add(timer);
        return () => void this.timers.delete(timer);
      },
      showToast: (message) => this.notifications.push(message),
      onChange() {},
    };
  }
}
