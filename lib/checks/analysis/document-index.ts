import { queuesOf } from '@/lib/document/consumer';
import { idOf, refOf, refTo } from '@/lib/document/identity';
import type { Binding, Consumer, Document, Exchange, Queue } from '@/lib/document/schema';
import { Topology } from '@/lib/semantics/routing/topology';
import { queueSettings, type QueueSettings } from '@/lib/semantics/settings/effective-settings';
import { scopeOf } from '@/lib/semantics/settings/policy-scope';
import { withQueueTypes } from '@/lib/semantics/settings/queue-type';
import { profileOf, type VersionProfile } from '@/lib/semantics/version-profile';

/** A document with cached lookups: each vhost's topology, and each queue's settings, consumers and bindings. */
export class DocumentIndex {
  /** Each consumer with each declared queue that it reads. */
  readonly subscriptions: [Consumer, Queue][] = [];
  private readonly topologies = new Map<string, Topology>();
  private readonly cachedSettings = new Map<Queue, QueueSettings>();
  private readonly consumers = new Map<string, Consumer[]>();
  private cachedInbound?: Map<Queue | undefined, Binding[]>;

  /** The document, with the vhosts' default queue types written into its queues. */
  readonly document: Document;
  readonly profile: VersionProfile;

  constructor(drawn: Document, profile = profileOf(drawn)) {
    const document = (this.document = withQueueTypes(drawn));
    this.profile = profile;
    const addFirst = <Item extends Exchange | Queue>(map: Map<string, Item>, item: Item): unknown =>
      map.has(item.name) || map.set(item.name, item);
    for (const exchange of document.exchanges) addFirst(this.topology(exchange.vhost).exchanges, exchange);
    for (const queue of document.queues) addFirst(this.topology(queue.vhost).queues, queue);
    for (const consumer of document.consumers) {
      for (const name of queuesOf(consumer)) {
        const [id, queue] = [
          idOf(refTo('queue', consumer.vhost, name)),
          this.topology(consumer.vhost).queues.get(name),
        ];
        this.consumers.set(id, [...(this.consumers.get(id) ?? []), consumer]);
        if (queue) this.subscriptions.push([consumer, queue]);
      }
    }
    for (const binding of document.bindings) this.topology(binding.vhost).bind(binding);
    for (const policy of document.policies) this.topology(policy.vhost).policies.push(policy);
    for (const policy of scopeOf(document).operatorPolicies)
      this.topology(policy.vhost).operatorPolicies.push(policy);
  }

  /** If a name is declared twice, the topology holds the first declaration. */
  topology(vhost: string): Topology {
    const topology = this.topologies.get(vhost) ?? new Topology(vhost, this.profile);
    this.topologies.set(vhost, topology);
    return topology;
  }

  settings(queue: Queue): QueueSettings {
    const settings = this.cachedSettings.get(queue) ?? queueSettings(queue, this.topology(queue.vhost));
    this.cachedSettings.set(queue, settings);
    return settings;
  }

  consumersOf(queue: Queue): Consumer[] {
    return this.consumers.get(idOf(refOf('queue', queue))) ?? [];
  }

  /** The bindings whose destination is the queue. */
  bindingsInto({ vhost, name }: Queue): Binding[] {
    if (!this.cachedInbound) {
      this.cachedInbound = new Map();
      for (const binding of this.document.bindings) {
        if (binding.destination_type !== 'queue') continue;
        const queue = this.topology(binding.vhost).queues.get(binding.destination);
        const known = this.cachedInbound.get(queue) ?? [];
        this.cachedInbound.set(queue, known);
        known.push(binding);
      }
    }
    return this.cachedInbound.get(this.topology(vhost).queues.get(name)) ?? [];
  }
}
