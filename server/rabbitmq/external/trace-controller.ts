import type { BrokerContext } from '@/lib/broker/broker-context';
import type { AppCredentials } from '@/lib/broker/remote-broker';
import type { Exchange } from '@/lib/document/schema';
import { isStandardType } from '@/lib/semantics/routing/match';
import type { VhostConnections } from '../client/vhost-connections';
import { directReplyConflict, tracingBreaksReplies, type Firehose, type Trace } from '../observer/firehose';
import { requireSandbox, Sandbox } from '../sandbox/sandbox';
import type { VhostIsolation } from '../sandbox/vhost-isolation';
import { ExternalClientTracker } from './external-client-tracker';
import type { TracedVhost } from './traced-vhost';

export interface TraceDependencies extends TracedVhost {
  isolation: VhostIsolation;
  connections: Pick<VhostConnections, 'connection'>;
  firehose: Pick<Firehose, 'start' | 'flushUpstream'>;
  /** Whether one of the run's producers listens for direct replies. */
  hasReplyListeners(): boolean;
}

/**
 * Turns on a sandbox's firehose when it is needed: for an external application, or for a plugin's exchange.
 * It stays off otherwise, because tracing reduces throughput.
 */
export class TraceController {
  /** Present once the run has created credentials for an external application. */
  externalClients?: ExternalClientTracker;

  constructor(
    private readonly vhost: TraceDependencies,
    private readonly context: BrokerContext,
  ) {}

  async onExchangeDeclared({ name, type }: Exchange): Promise<void> {
    const { isolation, observer } = this.vhost;
    this.externalClients?.adopt('exchanges', name);
    // A delayed message is routed long after its trace.
    const needsTracing = !isStandardType(type) && type !== 'x-delayed-message';
    if (
      needsTracing &&
      isolation instanceof Sandbox &&
      !observer.correlator.isTracing &&
      !this.wouldBreakReplies
    )
      await this.startTracing(isolation);
  }

  async createAppCredentials(isTaken: (name: string) => boolean): Promise<AppCredentials> {
    const { vhost, context } = this;
    const { address, version } = vhost.connections.connection;
    const sandbox = requireSandbox(vhost.isolation, 'Another application');
    if (this.wouldBreakReplies) throw directReplyConflict();
    const [url] = (await sandbox.urlsFor('app', address)) as [URL];
    const { username, password } = url;
    this.externalClients ??= new ExternalClientTracker(username, sandbox, vhost, context, isTaken);
    await this.startTracing(sandbox);
    const tls = url.protocol === 'amqps:';
    const port = Number(url.port || (tls ? 5671 : 5672));
    const hostname = url.hostname.replace(/^\[|\]$/g, '');
    return {
      url: url.href,
      host: hostname,
      port,
      tls,
      vhost: sandbox.vhost,
      username,
      password,
      version,
    };
  }

  async onTrace(trace: Trace): Promise<void> {
    if (!trace.isDelivery && trace.arrival.trackingId === undefined)
      await this.vhost.firehose.flushUpstream();
    if (this.externalClients) return this.externalClients.onTrace(trace);
    if (!trace.isDelivery) this.vhost.observer.correlator.recordTrace(trace);
  }

  suspend(): void {
    this.externalClients?.suspend();
  }

  /** Restarts tracing after an outage. */
  async resume(): Promise<void> {
    const { isolation, observer } = this.vhost;
    if (observer.correlator.isTracing && isolation instanceof Sandbox) await this.startTracing(isolation);
    this.externalClients?.resume();
  }

  private get wouldBreakReplies(): boolean {
    return this.vhost.hasReplyListeners() && tracingBreaksReplies(this.vhost.connections.connection.version);
  }

  private async startTracing(sandbox: Sandbox): Promise<void> {
    await sandbox.switchTracing(true);
    await this.vhost.firehose.start(this.externalClients ? ['publish.#', 'deliver.#'] : ['publish.#']);
    this.vhost.observer.correlator.expectTraces(
      (binding) => this.externalClients?.hasBinding(binding) ?? false,
    );
  }
}
