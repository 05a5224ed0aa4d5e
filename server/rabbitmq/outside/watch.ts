import type { Exchange } from '@/lib/document/schema';
import { isStandardType } from '@/lib/routing/match';
import type { BrokerContext, Invitation } from '@/lib/run/broker';
import { repliesOrTraces, tracingBreaksReplies, type Firehose, type Trace } from '../observer/firehose';
import { Sandbox } from '../sandbox';
import type { RabbitVirtualHost } from '../virtual-host';
import { Visitors } from './visitors';

/**
 * Turns on a sandbox's firehose when it is needed: for an external application, or for a plugin's exchange.
 * It stays off otherwise, because tracing reduces throughput.
 */
export class Watch {
  visitors?: Visitors;

  constructor(
    private readonly host: RabbitVirtualHost,
    private readonly firehose: Firehose,
    private readonly context: BrokerContext,
  ) {}

  async declared({ name, type }: Exchange): Promise<void> {
    const { site, observer } = this.host;
    this.visitors?.claim('exchanges', name);
    // A delayed message is routed long after its trace.
    const isTold = !isStandardType(type) && type !== 'x-delayed-message';
    if (isTold && site instanceof Sandbox && !observer.ledger.isTracing && !this.wouldBreakReplies)
      await this.switchOn(site);
  }

  async invite(isTaken: (name: string) => boolean): Promise<Invitation> {
    const { host, context } = this;
    const sandbox = host.sandboxFor('Another application');
    if (this.wouldBreakReplies) throw repliesOrTraces();
    const [url] = (await sandbox.urlsFor('app', host.node)) as [URL];
    const { username, password } = url;
    this.visitors ??= new Visitors(username, sandbox, host, context, isTaken);
    await this.switchOn(sandbox);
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

  async read(trace: Trace): Promise<void> {
    if (!trace.isDelivery && trace.arrival.id === undefined) await this.firehose.flushUpstream();
    if (this.visitors) return this.visitors.read(trace);
    if (!trace.isDelivery) this.host.observer.ledger.traced(trace);
  }

  /** Restarts tracing after an outage. */
  async resume(): Promise<void> {
    const { site, observer } = this.host;
    if (observer.ledger.isTracing && site instanceof Sandbox) await this.switchOn(site);
    this.visitors?.resume();
  }

  private get wouldBreakReplies(): boolean {
    return this.host.hasListeners && tracingBreaksReplies(this.host.version);
  }

  private async switchOn(sandbox: Sandbox): Promise<void> {
    await sandbox.trace(true);
    await this.firehose.read(this.visitors ? ['publish.#', 'deliver.#'] : ['publish.#']);
    this.host.observer.ledger.isTracing = true;
  }
}
