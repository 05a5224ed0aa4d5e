import type { BrokerContext } from '@/lib/broker/broker-context';
import type { AppCredentials } from '@/lib/broker/remote-broker';
import type { Exchange } from '@/lib/document/schema';
import { isStandardType } from '@/lib/semantics/routing/match';
import { directReplyConflict, tracingBreaksReplies, type Firehose, type Trace } from '../observer/firehose';
import { Sandbox } from '../sandbox/sandbox';
import type { RabbitVirtualHost } from '../vhost/virtual-host';
import { ExternalClientTracker } from './external-client-tracker';

/**
 * Turns on a sandbox's firehose when it is needed: for an external application, or for a plugin's exchange.
 * It stays off otherwise, because tracing reduces throughput.
 */
export class TraceController {
  externalClients?: ExternalClientTracker;

  constructor(
    private readonly host: RabbitVirtualHost,
    private readonly firehose: Firehose,
    private readonly context: BrokerContext,
  ) {}

  async onExchangeDeclared({ name, type }: Exchange): Promise<void> {
    const { isolation, observer } = this.host;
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
    const { host, context } = this;
    const sandbox = host.requireSandbox('Another application');
    if (this.wouldBreakReplies) throw directReplyConflict();
    const [url] = (await sandbox.urlsFor('app', host.node)) as [URL];
    const { username, password } = url;
    this.externalClients ??= new ExternalClientTracker(username, sandbox, host, context, isTaken);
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
      version: host.version,
    };
  }

  async onTrace(trace: Trace): Promise<void> {
    if (!trace.isDelivery && trace.arrival.trackingId === undefined) await this.firehose.flushUpstream();
    if (this.externalClients) return this.externalClients.onTrace(trace);
    if (!trace.isDelivery) this.host.observer.correlator.recordTrace(trace);
  }

  /** Restarts tracing after an outage. */
  async resume(): Promise<void> {
    const { isolation, observer } = this.host;
    if (observer.correlator.isTracing && isolation instanceof Sandbox) await this.startTracing(isolation);
    this.externalClients?.resume();
  }

  private get wouldBreakReplies(): boolean {
    return this.host.hasReplyListeners && tracingBreaksReplies(this.host.version);
  }

  private async startTracing(sandbox: Sandbox): Promise<void> {
    await sandbox.switchTracing(true);
    await this.firehose.start(this.externalClients ? ['publish.#', 'deliver.#'] : ['publish.#']);
    this.host.observer.correlator.isTracing = true;
  }
}
