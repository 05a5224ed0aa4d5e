import { randomBytes } from 'node:crypto';
import type { Broker, Placement } from '@/lib/broker/broker';
import type { BrokerContext } from '@/lib/broker/broker-context';
import { BrokerUnavailable, NameTaken } from '@/lib/broker/broker-unavailable';
import type { BrokerCapabilities } from '@/lib/broker/capabilities';
import { MemoryClaimStore, type ClaimStore } from '@/lib/broker/claim-store';
import { NOT_IMPLEMENTED, Refusal } from '@/lib/broker/refusal';
import type { RemoteBroker, AppCredentials } from '@/lib/broker/remote-broker';
import { DEFAULT_VHOST } from '@/lib/document/fields';
import { vhostsOf } from '@/lib/document/identity';
import type { Document, Vhost } from '@/lib/document/schema';
import { AmplificationGuard } from '@/lib/guards/amplification';
import { defaultQueueType } from '@/lib/semantics/settings/queue-type';
import { RedisClaims } from '@/server/redis';
import type { BrokerAddress } from './address';
import { AmqpConnection } from './client/connection';
import { VhostConnections } from './client/vhost-connections';
import { startupConnectionNames } from './client/warm-connections';
import { isRefusal } from './error-classification';
import { describeNoShadows } from './observer/shadow-queues';
import type { Lease } from './sandbox/lease';
import { Sandbox } from './sandbox/sandbox';
import { SharedVhost } from './sandbox/shared-vhost';
import type { VhostIsolation } from './sandbox/vhost-isolation';
import { Alarms } from './vhost/alarms';
import { VhostSupervisor } from './vhost/vhost-supervisor';
import { RabbitVirtualHost } from './vhost/virtual-host';

/** The RabbitMQ brokers that a server is configured with, by name. */
export type BrokerAddresses = ReadonlyMap<string, BrokerAddress>;

export interface RabbitOptions {
  redisUrl?: string;
  sandboxOnly?: boolean;
  /** This process's lease on each broker, by the broker's name. */
  leases?: ReadonlyMap<string, Lease>;
}

/** If creating a sandbox takes this long, Warren checks in parallel whether the broker is reachable. */
const SLOW_SANDBOX_MS = 1_000;

/**
 * A run ends when all its brokers have been down this long. It allows for a leader election or a node's
 * restart.
 */
const TOTAL_OUTAGE_MS = 60_000;

/**
 * The entry point of the RabbitMQ adapter: one run's Broker. It opens a sandbox for each of the document's
 * vhosts, on the broker that the document names for that vhost.
 */
export class RabbitBroker implements Broker, RemoteBroker {
  readonly capabilities: BrokerCapabilities = {
    hasVirtualTime: false,
    isSynchronous: false,
    needsObserver: true,
    stopsShovelLoops: false,
  };
  readonly placement: Placement = { product: 'RabbitMQ', version: '', sandbox: true, vhosts: [] };
  readonly claims: ClaimStore;
  readonly remote: RemoteBroker = this;
  private readonly runTag = randomBytes(6).toString('hex');
  private readonly amplificationGuard = new AmplificationGuard((ending) => this.context.endRun(ending));
  private readonly supervisors = new Map<string, VhostSupervisor>();
  private readonly alarms: Alarms;
  private brokerByVhost = new Map<string, string>();
  private vhostSettings: Vhost[] = [];
  /** The run's first document. It is cleared when startup ends. */
  private startupDocument?: Document;
  private openedVhosts = 0;
  private totalOutageTimer?: NodeJS.Timeout;
  private closed = false;

  /** `defaultBroker` hosts the vhosts that name no broker, or a broker that is not in `addresses`. */
  constructor(
    private readonly addresses: BrokerAddresses,
    private readonly defaultBroker: string,
    private readonly context: BrokerContext,
    private readonly options: RabbitOptions = {},
  ) {
    const { redisUrl } = options;
    this.alarms = new Alarms(context, () => {
      for (const { virtualHost } of this.supervisors.values()) virtualHost?.probeForAlarm();
    });
    this.claims =
      redisUrl === undefined ? new MemoryClaimStore(context.clock) : new RedisClaims(redisUrl, this.runTag);
    this.placement.claims = redisUrl === undefined ? 'memory' : 'redis';
  }

  async prepare(document: Document): Promise<void> {
    const { exchanges, queues } = (this.startupDocument = document);
    this.brokerByVhost = this.brokersOf(document);
    this.vhostSettings = document.vhosts;
    const firstVhost = [...exchanges, ...queues][0]?.vhost ?? DEFAULT_VHOST;
    const vhostPerBroker = new Map([...this.brokerByVhost].map(([vhost, broker]) => [broker, vhost]));
    vhostPerBroker.delete(this.brokerOf(firstVhost));
    const openings = await Promise.allSettled(
      [firstVhost, ...vhostPerBroker.values()].map((vhost) => this.vhost(vhost)),
    );
    const [opening] = openings;
    if (opening?.status === 'rejected' && openings.every(({ status }) => status === 'rejected'))
      throw new BrokerUnavailable((opening.reason as Error).message);
    if (this.placement.sandbox) return;
    const named = [
      ...exchanges.map((item) => ['exchange', item] as const),
      ...queues.filter((item) => !item.anonymous).map((item) => ['queue', item] as const),
    ];
    for (const [kind, { vhost, name }] of named) {
      try {
        const virtualHost = await this.vhost(vhost);
        await virtualHost.reserveName(kind, name);
      } catch (error) {
        // Any other refusal recurs when the object is declared, and is logged then.
        if (isRefusal(error, 405)) throw new NameTaken((error as Refusal).message);
        if (!(error instanceof Refusal)) throw error;
      }
    }
  }

  /**
   * Completes the work that was deferred while the first document was applied. Call it before the first step.
   */
  async finishStartup(): Promise<void> {
    this.startupDocument = undefined;
    await Promise.all(
      [...this.supervisors.values()].flatMap(({ virtualHost }) => virtualHost?.finishStartup() ?? []),
    );
  }

  vhost(name: string): Promise<RabbitVirtualHost> {
    if (this.closed) return Promise.reject(new BrokerUnavailable('The run has ended.'));
    let supervisor = this.supervisors.get(name);
    if (!supervisor) {
      const [broker, index] = [this.brokerOf(name), this.openedVhosts++];
      const openVhost = (isRetry: boolean): Promise<RabbitVirtualHost> =>
        this.openVhost(name, broker, index, isRetry);
      this.supervisors.set(
        name,
        (supervisor = new VhostSupervisor(name, broker, openVhost, this.context, this.usesSeveralBrokers)),
      );
    }
    return supervisor.get();
  }

  isDown(vhost: string): boolean {
    return this.supervisors.get(vhost)?.outage !== undefined;
  }

  unlessBlocked<Result>(work: Promise<Result>): Promise<Result> {
    return this.alarms.unlessBlocked(work);
  }

  vhostsMovedBy(document: Document): string[] {
    const brokerByVhost = this.brokersOf(document);
    return [...this.supervisors].flatMap(([vhost, { broker }]) =>
      (brokerByVhost.get(vhost) ?? broker) === broker ? [] : vhost,
    );
  }

  async assignBrokers(document: Document): Promise<void> {
    this.amplificationGuard.predictFor(document);
    if (this.amplificationGuard.ending) throw new BrokerUnavailable(this.amplificationGuard.ending.message);
    const moved = this.vhostsMovedBy(document);
    this.brokerByVhost = this.brokersOf(document);
    this.vhostSettings = document.vhosts;
    for (const [vhost, { virtualHost, outage }] of this.supervisors)
      if (!outage) await virtualHost?.setDefaultQueueType(defaultQueueType(vhost, document.vhosts));
    for (const vhost of moved) {
      const supervisor = this.supervisors.get(vhost);
      this.supervisors.delete(vhost);
      this.placement.vhosts = this.placement.vhosts.filter(({ name }) => name !== vhost);
      await supervisor?.close();
      if (supervisor) this.alarms.clear(vhost, supervisor.broker);
      if (!supervisor?.outage) continue;
      const { node } = await this.vhost(vhost);
      const ms = Math.round(this.context.clock.now() - supervisor.outage.since);
      this.context.emit({
        type: 'broker-up',
        vhost,
        broker: this.brokerOf(vhost),
        node: node.label,
        ms,
        moved: false,
        instead: supervisor.broker,
      });
    }
  }

  async createAppCredentials(vhost: string, isTaken: (name: string) => boolean): Promise<AppCredentials> {
    return (await this.vhost(vhost)).createAppCredentials(isTaken);
  }

  async waitForIdle(timeoutMs: number): Promise<void> {
    const deadline = this.context.clock.now() + timeoutMs;
    const hosts = [...this.supervisors.values()].flatMap(({ virtualHost }) => virtualHost ?? []);
    const waitForVhost = (virtualHost: RabbitVirtualHost): Promise<void> =>
      this.alarms.waitUnlessRaised(virtualHost.name, () =>
        virtualHost.waitForIdle(deadline - this.context.clock.now()),
      );
    // A shovel can move messages into a vhost that was already idle.
    do await Promise.all(hosts.map(waitForVhost));
    while (
      hosts.length > 1 &&
      hosts.some(({ name, hasUnreconciled }) => hasUnreconciled && !this.alarms.isRaised(name)) &&
      this.context.clock.now() < deadline
    );
  }

  async restart(): Promise<void> {
    throw new Refusal(
      NOT_IMPLEMENTED,
      'Warren does not restart a real broker. Use the built-in one.',
      'warren',
    );
  }

  async close(): Promise<void> {
    this.closed = true;
    this.alarms.close();
    clearTimeout(this.totalOutageTimer);
    const closings = await Promise.allSettled(
      [...this.supervisors.values(), this.claims].map((part) => part.close()),
    );
    for (const closing of closings) if (closing.status === 'rejected') throw closing.reason;
  }

  private get usesSeveralBrokers(): boolean {
    return new Set(this.brokerByVhost.values()).size > 1;
  }

  private brokerOf(vhost: string): string {
    return this.brokerByVhost.get(vhost) ?? this.defaultBroker;
  }

  private brokersOf(document: Document): Map<string, string> {
    const brokerByVhost = new Map(vhostsOf(document).map((vhost) => [vhost, this.defaultBroker]));
    for (const { name, broker = this.defaultBroker } of document.vhosts)
      if (this.addresses.has(broker)) brokerByVhost.set(name, broker);
    return brokerByVhost;
  }

  /**
   * Starts an outage if the run has another node or another broker to continue with. Otherwise it ends the
   * run.
   */
  private onVhostLost(vhost: string, reason: string): void {
    const endRun = (): void => this.context.endRun({ code: 'broker-unavailable', message: reason });
    const supervisor = this.supervisors.get(vhost);
    if (
      !supervisor ||
      (!this.usesSeveralBrokers && this.addresses.get(supervisor.broker)?.peers.length === 0)
    )
      return endRun();
    this.alarms.forget(vhost);
    supervisor.beginOutage(reason);
    clearTimeout(this.totalOutageTimer);
    const giveUp = (): unknown => [...this.supervisors.values()].every(({ outage }) => outage) && endRun();
    if (!this.closed) this.totalOutageTimer = setTimeout(giveUp, TOTAL_OUTAGE_MS);
  }

  private async openVhost(
    name: string,
    broker: string,
    index: number,
    isRetry: boolean,
  ): Promise<RabbitVirtualHost> {
    const address = this.addresses.get(broker) as BrokerAddress;
    const isolation = await this.createIsolation(
      name,
      address,
      this.options.leases?.get(broker),
      index,
      isRetry,
    );
    const warmNames =
      this.startupDocument && !isRetry && isolation instanceof Sandbox
        ? startupConnectionNames(this.startupDocument, name)
        : undefined;
    const connections = await VhostConnections.open(
      address,
      { name, onBroker: isolation.vhost },
      this.context,
      warmNames,
    ).catch(async (error: unknown) => {
      await isolation.cleanUp(undefined, async () => undefined).catch(() => undefined);
      throw error;
    });
    connections.onAlarm = (reason) =>
      reason === undefined ? this.alarms.clear(name, broker) : this.alarms.raise(name, broker, reason);
    const virtualHost = new RabbitVirtualHost(name, isolation, connections, this.context, {
      runTag: this.runTag,
      amplificationGuard: this.amplificationGuard,
      otherVhost: (vhost) => this.vhost(vhost),
      onLost: (reason) => this.onVhostLost(name, reason),
      onShadowsRemoved: () => (this.placement.noShadows = describeNoShadows(isolation.vhost)),
    });
    const { version } = connections.connection;
    if (broker === this.defaultBroker || this.placement.version === '') this.placement.version = version;
    this.placement.vhosts.push({ name, onBroker: isolation.vhost, broker, version });
    return virtualHost;
  }

  private async createIsolation(
    name: string,
    address: BrokerAddress,
    lease: Lease | undefined,
    index: number,
    isRetry: boolean,
  ): Promise<VhostIsolation> {
    let reachability: Promise<void> | undefined;
    const checkReachable = (): Promise<void> =>
      (reachability ??= AmqpConnection.open(address, address.vhost, 'Warren: start-up').then((connection) =>
        connection.close(),
      ));
    const timer = setTimeout(() => void checkReachable().catch(() => undefined), SLOW_SANDBOX_MS);
    const sandbox = await Sandbox.create(
      address,
      `warren-${this.runTag}${index > 0 ? `-${index + 1}` : ''}`,
      lease,
      defaultQueueType(name, this.vhostSettings),
    );
    clearTimeout(timer);
    if (sandbox instanceof Sandbox) return sandbox;
    if (isRetry) throw new BrokerUnavailable(sandbox);
    // If the broker is down, report that instead of the missing sandbox.
    await checkReachable();
    if (index === 0 && !this.usesSeveralBrokers && !this.options.sandboxOnly) {
      this.placement.sandbox = false;
      this.placement.noSandbox = sandbox;
      return new SharedVhost(address, address.vhost);
    }
    throw new Refusal(
      403,
      `${this.options.sandboxOnly ? 'A guest runs only in' : 'A second vhost needs'} a sandbox, and Warren cannot make one: ${sandbox}.`,
      'warren',
    );
  }
}
