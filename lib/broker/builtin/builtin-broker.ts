import { DEFAULT_VHOST } from '@/lib/document/fields';
import type { Document } from '@/lib/document/schema';
import { checkBuiltinCopies } from '@/lib/guards/held-messages';
import { profileOf } from '@/lib/semantics/version-profile';
import type { Broker, Placement } from '../broker';
import type { BrokerContext } from '../broker-context';
import { BrokerUnavailable } from '../broker-unavailable';
import type { BrokerCapabilities } from '../capabilities';
import { MemoryClaimStore } from '../claim-store';
import { MailboxScheduler } from './mailbox-scheduler';
import { BUILTIN } from './product';
import { seededRandomInt, type RandomInt } from './random-int';
import type { VirtualClock } from './virtual-clock';
import { BuiltinVirtualHost } from './virtual-host';

const TOKEN_CHARACTERS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_';

/**
 * The built-in broker: an in-memory model of the document's version of RabbitMQ, on a virtual clock. When an operation returns,
 * all of its immediate consequences have already happened.
 */
export class BuiltinBroker implements Broker {
  readonly capabilities: BrokerCapabilities = {
    hasVirtualTime: true,
    isSynchronous: true,
    needsObserver: false,
    stopsShovelLoops: true,
  };
  readonly placement: Placement = {
    product: BUILTIN.product,
    version: BUILTIN.version,
    sandbox: true,
    claims: 'memory',
    vhosts: [],
  };
  readonly claims: MemoryClaimStore;
  readonly virtualHosts = new Map<string, BuiltinVirtualHost>();
  private readonly randomInt: RandomInt;
  private readonly scheduler: MailboxScheduler;
  private profile = profileOf({});
  private copyCount = 0;

  /**
   * The seed decides races and generated names. With seed 0, races have the result that is usual on RabbitMQ.
   */
  constructor(
    private readonly context: BrokerContext,
    private readonly clock: VirtualClock,
    seed: number,
  ) {
    this.claims = new MemoryClaimStore(clock);
    this.randomInt = seededRandomInt(seed);
    this.scheduler = new MailboxScheduler(seed === 0 ? undefined : this.randomInt);
  }

  async prepare(document: Document): Promise<void> {
    this.followVersion(document);
  }

  followVersion(document: Document): void {
    this.profile = profileOf(document);
    this.placement.version = this.profile.version;
    for (const { router } of this.virtualHosts.values()) router.endDelays();
    this.virtualHosts.clear();
  }

  async vhost(vhost: string): Promise<BuiltinVirtualHost> {
    if (this.scheduler.closed) throw new BrokerUnavailable('The run has ended.');
    let virtualHost = this.virtualHosts.get(vhost);
    if (!virtualHost) {
      const randomToken = (): string =>
        Array.from({ length: 22 }, () => TOKEN_CHARACTERS[this.randomInt(TOKEN_CHARACTERS.length)]).join('');
      virtualHost = new BuiltinVirtualHost({
        ...this.context,
        vhost,
        profile: this.profile,
        scheduler: this.scheduler,
        randomToken,
        otherVhost: (name) => this.vhost(name),
        countCopies: (change) => this.countCopies(change),
      });
      this.virtualHosts.set(vhost, virtualHost);
    }
    return virtualHost;
  }

  waitForIdle(): Promise<void> {
    return this.clock.waitForIdle();
  }

  async restart(): Promise<void> {
    this.context.emit({ type: 'restarted', vhost: DEFAULT_VHOST });
    for (const virtualHost of this.virtualHosts.values()) virtualHost.restart();
  }

  async close(): Promise<void> {
    this.clock.stop();
    this.scheduler.close();
    // The run can end in the middle of a queue's delivery loop, which must then stop.
    for (const { queues } of this.virtualHosts.values())
      for (const queue of queues.values()) queue.pauseDeliveries();
  }

  private countCopies(change: number): void {
    // Dead letters that are waiting in the scheduler use memory too.
    const ending = checkBuiltinCopies(Math.max((this.copyCount += change), this.scheduler.size));
    if (ending) this.context.endRun(ending);
  }
}
