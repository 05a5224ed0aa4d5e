import { parseImport } from '@/components/features/import/parse';
import { brokerRoute } from '@/components/state/host/broker-route';
import { request } from '@/components/state/host/request';
import type { Workbench } from '@/components/state/workbench';
import type { Document } from '@/lib/document/schema';
import { queueSettings, type QueueSettings } from '@/lib/semantics/settings/effective-settings';
import { scopeOf } from '@/lib/semantics/settings/policy-scope';
import { VhostAnalyser } from '@/lib/vhost-watch/analyser';
import type { Snapshot } from '@/lib/vhost-watch/snapshot';
import { showStatus } from './draw-vhost';
import { type WatchTarget } from './watch-address';
import { watchStore } from './watch-store';

/** RabbitMQ's statistics change no more often than this, by default. */
const POLL_MS = 5_000;

/** Bindings and policies are read this often. A new or deleted queue or exchange causes an earlier read. */
const TOPOLOGY_MS = 15_000;

/** After a slow read, the next waits this many times as long, so that watching keeps a broker mostly idle. */
const BACK_OFF = { numbers: 4, topology: 20 };

/** The numbers look stale when a read is this late. */
const OVERDUE_MS = 10_000;

interface Topology {
  text: string;
  document: Document;
  settings: Map<string, QueueSettings>;
}

async function parseTopology(text: string, signal: AbortSignal): Promise<Topology> {
  const { document } = await parseImport(text, new Map(), signal);
  const settings = new Map(
    document.queues.map((queue) => [queue.name, queueSettings(queue, scopeOf(document))]),
  );
  return { text, document, settings };
}

const namesIn = ({ queues, exchanges }: Snapshot): string =>
  JSON.stringify([queues, exchanges].map((list) => list.map(({ name }) => name).sort()));

/** Reads a vhost again and again, one request at a time, and only while the tab is visible. */
class VhostPoller {
  private readonly analyser = new VhostAnalyser();
  private readonly stopped = new AbortController();
  private topology?: Topology;
  private topologyDueAt = 0;
  private names?: string;
  /** There is a gap in the history, which the broker's own samples must fill. */
  private needsPast = true;
  /** A read is in progress, or its timer is set. */
  private isScheduled = false;
  private timer?: ReturnType<typeof setTimeout>;

  constructor(
    private readonly workbench: Workbench,
    private readonly target: WatchTarget,
  ) {}

  start(): () => void {
    const resume = (): void => void (this.isScheduled || this.poll());
    document.addEventListener('visibilitychange', resume, { signal: this.stopped.signal });
    resume();
    return () => {
      this.stopped.abort();
      clearTimeout(this.timer);
    };
  }

  private async poll(): Promise<void> {
    this.isScheduled = !document.hidden;
    if (document.hidden) return void (this.needsPast = true);
    const store = watchStore(this.workbench);
    let waitMs = POLL_MS;
    try {
      waitMs = await this.read();
      store.setState({ failure: undefined, staleAt: Date.now() + waitMs + OVERDUE_MS });
    } catch (error) {
      [this.needsPast, this.topologyDueAt] = [true, 0];
      if (!this.stopped.signal.aborted) store.setState({ failure: (error as Error).message });
    }
    if (!this.stopped.signal.aborted) this.timer = setTimeout(() => void this.poll(), waitMs);
  }

  /** Reads and shows one snapshot, and returns how long to wait before the next. */
  private async read(): Promise<number> {
    const startedAt = Date.now();
    // A computer that has slept also leaves a gap.
    const past = this.needsPast || startedAt > (watchStore(this.workbench).getState().staleAt ?? 0);
    const query = new URLSearchParams({
      vhost: this.target.vhost,
      definitions: String(past || startedAt >= this.topologyDueAt),
      past: String(past),
    });
    const snapshot = await request<Snapshot>('GET', brokerRoute(this.target.broker, `watch?${query}`));
    const [receivedAt, names] = [Date.now(), namesIn(snapshot)];
    if (snapshot.definitions) {
      const text = JSON.stringify(snapshot.definitions);
      if (text !== this.topology?.text) this.topology = await parseTopology(text, this.stopped.signal);
      this.topologyDueAt = receivedAt + Math.max(TOPOLOGY_MS, BACK_OFF.topology * (receivedAt - startedAt));
    } else if (names !== this.names) this.topologyDueAt = 0;
    this.stopped.signal.throwIfAborted();
    if (!this.topology) throw new Error('The answer of the Warren server was cut short.');
    [this.names, this.needsPast] = [names, false];
    const status = this.analyser.update(snapshot, this.topology.settings, receivedAt - snapshot.ageMs);
    showStatus(this.workbench, this.topology.document, status);
    return Math.max(POLL_MS, BACK_OFF.numbers * (receivedAt - startedAt));
  }
}

/** Makes a workbench a read-only view of a vhost, and keeps it up to date until the returned function is called. */
export function watchVhost(workbench: Workbench, target: WatchTarget): () => void {
  workbench.role.setState({ viewer: { canSend: false, perform: () => undefined } });
  workbench.layout.setState({ dragPans: true });
  return new VhostPoller(workbench, target).start();
}
