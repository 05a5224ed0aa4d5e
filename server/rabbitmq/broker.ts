import { randomBytes } from 'node:crypto';
import { DEFAULT_VHOST } from '@/lib/document/fields';
import type { Document } from '@/lib/document/schema';
import {
  BrokerUnavailable,
  NameTaken,
  NOT_IMPLEMENTED,
  Refusal,
  type Broker,
  type BrokerContext,
  type Placement,
} from '@/lib/run/broker';
import { MemoryClaims, type Claims } from '@/lib/run/claims';
import { RedisClaims } from '../redis';
import type { BrokerAddress } from './address';
import { isRefusal } from './connection';
import { Sandbox } from './sandbox';
import { Session } from './session';
import { SharedVhost } from './shared-vhost';
import type { Site } from './site';
import { RabbitVirtualHost } from './virtual-host';

/** The real brokers of a server, by name. */
export type Fleet = ReadonlyMap<string, BrokerAddress>;

/** A run on a real RabbitMQ: a sandbox for each of the document's vhosts, where the login can make them. */
export class RabbitBroker implements Broker {
  readonly placement: Placement = { product: 'RabbitMQ', version: '', sandbox: true, vhosts: [] };
  readonly claims: Claims;
  private readonly tag = randomBytes(6).toString('hex');
  private readonly opening = new Map<string, Promise<RabbitVirtualHost>>();
  private readonly hosts: RabbitVirtualHost[] = [];
  private readonly address: BrokerAddress;
  private closed = false;

  constructor(
    fleet: Fleet,
    home: string,
    private readonly context: BrokerContext,
    redisUrl?: string,
  ) {
    this.address = fleet.get(home) as BrokerAddress;
    this.claims =
      redisUrl === undefined ? new MemoryClaims(context.clock) : new RedisClaims(redisUrl, this.tag);
    this.placement.claims = redisUrl === undefined ? 'memory' : 'redis';
  }

  async prepare({ exchanges, queues }: Document): Promise<void> {
    await this.vhost([...exchanges, ...queues][0]?.vhost ?? DEFAULT_VHOST);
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
        // Any other refusal comes again when the object is declared, and is logged then.
        if (isRefusal(error, 405)) throw new NameTaken((error as Refusal).message);
        if (!(error instanceof Refusal)) throw error;
      }
    }
  }

  vhost(name: string): Promise<RabbitVirtualHost> {
    if (this.closed) return Promise.reject(new BrokerUnavailable('The run has ended.'));
    const host = this.opening.get(name) ?? this.open(name, this.opening.size);
    this.opening.set(name, host);
    return host;
  }

  async quiet(patienceMs: number): Promise<void> {
    await Promise.all(this.hosts.map((host) => host.observer.quiet(patienceMs)));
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
    await Promise.allSettled(this.opening.values());
    const closings = await Promise.allSettled([...this.hosts, this.claims].map((part) => part.close()));
    for (const closing of closings) if (closing.status === 'rejected') throw closing.reason;
  }

  private async open(name: string, index: number): Promise<RabbitVirtualHost> {
    const site = await this.siteFor(index);
    const session = await Session.open(this.address, { name, onBroker: site.vhost }, this.context).catch(
      async (error: unknown) => {
        await site.vacate(undefined, async () => undefined);
        throw error;
      },
    );
    const host = new RabbitVirtualHost(name, site, session, this.context, this.tag);
    this.hosts.push(host);
    this.placement.version = session.connection.version;
    this.placement.vhosts.push({ name, onBroker: site.vhost });
    return host;
  }

  private async siteFor(index: number): Promise<Site> {
    const sandbox = await Sandbox.create(
      this.address,
      `warren-${this.tag}${index > 0 ? `-${index + 1}` : ''}`,
    );
    if (sandbox instanceof Sandbox) return sandbox;
    if (index > 0) {
      throw new Refusal(
        403,
        `A second vhost needs a sandbox, and Warren cannot make one: ${sandbox}.`,
        'warren',
      );
    }
    this.placement.sandbox = false;
    return new SharedVhost(this.address, this.address.vhost);
  }
}
