import { randomBytes } from 'node:crypto';
import { DEFAULT_VHOST } from '@/lib/document/fields';
import { vhostsOf } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';
import {
  BrokerUnavailable,
  NameTaken,
  NOT_IMPLEMENTED,
  Refusal,
  type Broker,
  type BrokerContext,
  type Estate,
  type Invitation,
  type Placement,
} from '@/lib/run/broker';
import { MemoryClaims, type Claims } from '@/lib/run/claims';
import { RedisClaims } from '../redis';
import type { BrokerAddress } from './address';
import { Alarms } from './alarms';
import { Connection, isRefusal } from './connection';
import { Fuse } from './fuse';
import { firstConnections } from './head-start';
import type { Lease } from './lease';
import { Sandbox } from './sandbox';
import { Session } from './session';
import { SharedVhost } from './shared-vhost';
import type { Site } from './site';
import { Tenancy } from './tenancy';
import { RabbitVirtualHost } from './virtual-host';

/** The RabbitMQ brokers that a server is configured with, by name. */
export type Fleet = ReadonlyMap<string, BrokerAddress>;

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
export class RabbitBroker implements Broker, Estate {
  readonly placement: Placement = { product: 'RabbitMQ', version: '', sandbox: true, vhosts: [] };
  readonly claims: Claims;
  readonly estate: Estate = this;
  private readonly tag = randomBytes(6).toString('hex');
  private readonly fuse = new Fuse((message) => this.context.endRun({ code: 'amplification', message }));
  private readonly tenancies = new Map<string, Tenancy>();
  private readonly alarms: Alarms;
  private brokers = new Map<string, string>();
  /** The run's first document. It is cleared when startup ends. */
  private first?: Document;
  private opened = 0;
  private lastHope?: NodeJS.Timeout;
  private closed = false;

  /** `defaultBroker` hosts the vhosts that name no broker, or a broker that is not in `addresses`. */
  constructor(
    private readonly fleet: Fleet,
    private readonly home: string,
    private readonly context: BrokerContext,
    private readonly options: RabbitOptions = {},
  ) {
    const { redisUrl } = options;
    this.alarms = new Alarms(context, () => {
      for (const { host } of this.tenancies.values()) host?.session.feelForAlarm();
    });
    this.claims =
      redisUrl === undefined ? new MemoryClaims(context.clock) : new RedisClaims(redisUrl, this.tag);
    this.placement.claims = redisUrl === undefined ? 'memory' : 'redis';
  }

  async prepare(document: Document): Promise<void> {
    const { exchanges, queues } = (this.first = document);
    this.brokers = this.brokersOf(document);
    const first = [...exchanges, ...queues][0]?.vhost ?? DEFAULT_VHOST;
    const oneEach = new Map([...this.brokers].map(([vhost, broker]) => [broker, vhost]));
    oneEach.delete(this.brokerOf(first));
    const openings = await Promise.allSettled([first, ...oneEach.values()].map((vhost) => this.vhost(vhost)));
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
        const host = await this.vhost(vhost);
        await host.site.claim(host.objects, kind, name);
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
  async started(): Promise<void> {
    this.first = undefined;
    await Promise.all([...this.tenancies.values()].flatMap(({ host }) => host?.started() ?? []));
  }

  vhost(name: string): Promise<RabbitVirtualHost> {
    if (this.closed) return Promise.reject(new BrokerUnavailable('The run has ended.'));
    let tenancy = this.tenancies.get(name);
    if (!tenancy) {
      const [broker, index] = [this.brokerOf(name), this.opened++];
      const open = (isLate: boolean): Promise<RabbitVirtualHost> => this.open(name, broker, index, isLate);
      this.tenancies.set(name, (tenancy = new Tenancy(name, broker, open, this.context, this.isSpread)));
    }
    return tenancy.get();
  }

  isDown(vhost: string): boolean {
    return this.tenancies.get(vhost)?.outage !== undefined;
  }

  unlessStuck<Result>(work: Promise<Result>): Promise<Result> {
    return this.alarms.unlessStuck(work);
  }

  movedBy(document: Document): string[] {
    const brokers = this.brokersOf(document);
    return [...this.tenancies].flatMap(([vhost, { broker }]) =>
      (brokers.get(vhost) ?? broker) === broker ? [] : vhost,
    );
  }

  async place(document: Document): Promise<void> {
    this.fuse.redraw(document);
    const moved = this.movedBy(document);
    this.brokers = this.brokersOf(document);
    for (const vhost of moved) {
      const tenancy = this.tenancies.get(vhost);
      this.tenancies.delete(vhost);
      this.placement.vhosts = this.placement.vhosts.filter(({ name }) => name !== vhost);
      await tenancy?.close();
      if (tenancy) this.alarms.clear(vhost, tenancy.broker);
      if (!tenancy?.outage) continue;
      const { node } = await this.vhost(vhost);
      const ms = Math.round(this.context.clock.now() - tenancy.outage.since);
      this.context.emit({
        type: 'broker-up',
        vhost,
        broker: this.brokerOf(vhost),
        node: node.label,
        ms,
        moved: false,
        instead: tenancy.broker,
      });
    }
  }

  async invite(vhost: string, isTaken: (name: string) => boolean): Promise<Invitation> {
    return (await this.vhost(vhost)).invite(isTaken);
  }

  async quiet(patienceMs: number): Promise<void> {
    const deadline = this.context.clock.now() + patienceMs;
    const hosts = [...this.tenancies.values()].flatMap(({ host }) => host ?? []);
    const settle = ({ name, observer }: RabbitVirtualHost): Promise<void> =>
      this.alarms.unlessRaised(name, () => observer.quiet(deadline - this.context.clock.now()));
    // A shovel can move messages into a vhost that was already idle.
    do await Promise.all(hosts.map(settle));
    while (
      hosts.length > 1 &&
      hosts.some(({ name, observer }) => observer.isUnsettled && !this.alarms.isRaised(name)) &&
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
    clearTimeout(this.lastHope);
    const closings = await Promise.allSettled(
      [...this.tenancies.values(), this.claims].map((part) => part.close()),
    );
    for (const closing of closings) if (closing.status === 'rejected') throw closing.reason;
  }

  private get isSpread(): boolean {
    return new Set(this.brokers.values()).size > 1;
  }

  private brokerOf(vhost: string): string {
    return this.brokers.get(vhost) ?? this.home;
  }

  private brokersOf(document: Document): Map<string, string> {
    const brokers = new Map(vhostsOf(document).map((vhost) => [vhost, this.home]));
    for (const { name, broker = this.home } of document.vhosts)
      if (this.fleet.has(broker)) brokers.set(name, broker);
    return brokers;
  }

  /**
   * Starts an outage if the run has another node or another broker to continue with. Otherwise it ends the
   * run.
   */
  private lose(vhost: string, reason: string): void {
    const endRun = (): void => this.context.endRun({ code: 'broker-unavailable', message: reason });
    const tenancy = this.tenancies.get(vhost);
    if (!tenancy || (!this.isSpread && this.fleet.get(tenancy.broker)?.peers.length === 0)) return endRun();
    this.alarms.forget(vhost);
    tenancy.lose(reason);
    clearTimeout(this.lastHope);
    const giveUp = (): unknown => [...this.tenancies.values()].every(({ outage }) => outage) && endRun();
    if (!this.closed) this.lastHope = setTimeout(giveUp, TOTAL_OUTAGE_MS);
  }

  private async open(
    name: string,
    broker: string,
    index: number,
    isLate: boolean,
  ): Promise<RabbitVirtualHost> {
    const address = this.fleet.get(broker) as BrokerAddress;
    const site = await this.siteFor(address, this.options.leases?.get(broker), index, isLate);
    const expected =
      this.first && !isLate && site instanceof Sandbox ? firstConnections(this.first, name) : undefined;
    const session = await Session.open(address, { name, onBroker: site.vhost }, this.context, expected).catch(
      async (error: unknown) => {
        await site.vacate(undefined, async () => undefined).catch(() => undefined);
        throw error;
      },
    );
    session.onAlarm = (reason) =>
      reason === undefined ? this.alarms.clear(name, broker) : this.alarms.raise(name, broker, reason);
    const host = new RabbitVirtualHost(name, site, session, this.context, {
      runTag: this.tag,
      fuse: this.fuse,
      neighbour: (vhost) => this.vhost(vhost),
      onLost: (reason) => this.lose(name, reason),
    });
    const { version } = session.connection;
    if (broker === this.home || this.placement.version === '') this.placement.version = version;
    this.placement.vhosts.push({ name, onBroker: site.vhost, broker, version });
    return host;
  }

  private async siteFor(
    address: BrokerAddress,
    lease: Lease | undefined,
    index: number,
    isLate: boolean,
  ): Promise<Site> {
    let knocking: Promise<void> | undefined;
    const knock = (): Promise<void> =>
      (knocking ??= Connection.open(address, address.vhost, 'Warren: start-up').then((one) => one.close()));
    const timer = setTimeout(() => void knock().catch(() => undefined), SLOW_SANDBOX_MS);
    const sandbox = await Sandbox.create(
      address,
      `warren-${this.tag}${index > 0 ? `-${index + 1}` : ''}`,
      lease,
    );
    clearTimeout(timer);
    if (sandbox instanceof Sandbox) return sandbox;
    if (isLate) throw new BrokerUnavailable(sandbox);
    // If the broker is down, report that instead of the missing sandbox.
    await knock();
    if (index === 0 && !this.isSpread && !this.options.sandboxOnly) {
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
