import { bindingId, idOf, isBuiltInExchange, refOf, type Subject } from '@/lib/document/identity';
import type { Binding, Exchange, Queue } from '@/lib/document/schema';
import { isTable, type Table } from '@/lib/document/table';
import type { Emit } from '@/lib/events/event-types';
import type { ExternalState } from '@/lib/events/external';
import { isStandardType } from '@/lib/semantics/routing/match';
import {
  isSameBinding,
  mayBeSameTable,
  parseBindings,
  parseExchanges,
  parseQueues,
  type VhostListing,
} from './listed-objects';
import type { TracedVhost } from './traced-vhost';

/** The limit for each kind of external object. More would be unreadable on the canvas. */
const MAX_OBJECTS = 100;

export type ObjectList = 'exchanges' | 'queues' | 'bindings';

/** Updates `external` from a listing. An item is external if it is listed and the topology did not have it. */
function syncList<Item>(
  external: Map<string, Item>,
  listed: Map<string, Item>,
  handlers: { isKnown(item: Item): boolean; onAdded(item: Item): void; onRemoved(item: Item): void },
): void {
  for (const [id, item] of external) if (!listed.has(id) && external.delete(id)) handlers.onRemoved(item);
  for (const [id, item] of listed) {
    if (handlers.isKnown(item) || (external.size >= MAX_OBJECTS && !external.has(id))) continue;
    external.set(id, item);
    handlers.onAdded(item);
  }
}

/**
 * The exchanges, queues and bindings that external applications have declared in a vhost. It adds them to the
 * vhost's topology, so that the observer can route through them, and notices when an application removes an
 * object of the run.
 */
export class ExternalObjects {
  private readonly exchanges = new Map<string, Exchange>();
  private readonly queues = new Map<string, Queue>();
  private readonly bindings = new Map<string, Binding>();
  /** The ids of the run's own exchanges and bindings that an application has removed. */
  private readonly removed = new Set<string>();

  constructor(
    private readonly vhost: Pick<TracedVhost, 'objects' | 'observer'>,
    private readonly emit: Emit,
  ) {}

  get hasRoomForQueues(): boolean {
    return this.queues.size < MAX_OBJECTS;
  }

  hasBinding(binding: Binding): boolean {
    return this.bindings.has(bindingId(binding));
  }

  list(): Pick<ExternalState, ObjectList> {
    return {
      exchanges: [...this.exchanges.values()],
      queues: [...this.queues.values()],
      bindings: [...this.bindings.values()],
    };
  }

  /** Stops treating an object as external, and returns whether it was. */
  adopt(list: ObjectList, id: string): boolean {
    return this[list].delete(id);
  }

  /** Treats an object of the topology as external again. */
  release(subject: Subject): void {
    if (subject.kind === 'binding')
      return void this.bindings.set(bindingId(subject.binding), subject.binding);
    const { kind, name } = subject;
    const { exchanges, queues } = this.vhost.objects.topology;
    const [exchange, queue] = [exchanges.get(name), queues.get(name)];
    if (kind === 'exchange' && exchange) this.exchanges.set(name, exchange);
    if (kind === 'queue' && queue) this.queues.set(name, queue);
  }

  /** Brings the topology in line with the broker's listing, and returns the bindings that were removed. */
  sync(listing: VhostListing): Binding[] {
    this.logRemovedExchanges(listing);
    const ownUnbound = this.logRemovedBindings(listing);
    this.syncExchanges(listing);
    this.syncQueues(listing);
    return [...ownUnbound, ...this.syncBindings(listing)];
  }

  /** Logs and forgets the run's own exchanges that the broker no longer lists. */
  private logRemovedExchanges({ exchanges }: VhostListing): void {
    const { topology } = this.vhost.objects;
    const types = new Map(exchanges.map(({ name, type }) => [name, type]));
    for (const exchange of [...topology.exchanges.values()]) {
      const { name, type, auto_delete } = exchange;
      if (this.exchanges.has(name) || isBuiltInExchange(name) || types.get(name) === type) continue;
      // The broker does not auto-delete an exchange while a shadow queue is bound to it.
      const hasShadowBinding =
        isStandardType(type) &&
        topology
          .bindingsFrom(name)
          .some((binding) => !this.hasBinding(binding) && binding.destination_type === 'queue');
      const ref = refOf('exchange', exchange);
      topology.remove(ref);
      this.removed.add(idOf(ref));
      if (auto_delete && !hasShadowBinding)
        this.emit({ type: 'deleted', ...ref, cause: 'auto-delete' }, 'inferred');
      else this.emit({ type: 'deleted', ...ref, cause: 'outside' });
    }
  }

  /** Logs, forgets and returns the run's own bindings that the broker no longer lists. */
  private logRemovedBindings({ exchanges, queues, bindings }: VhostListing): Binding[] {
    const { topology, names } = this.vhost.objects;
    const exchangeNames = new Set(exchanges.map(({ name }) => name));
    const queueNames = new Set(queues.map(({ name }) => name));
    const listedTables = new Map<string, Table[]>();
    for (const { source, destination_type, destination, routing_key, arguments: table } of bindings) {
      const key = JSON.stringify([source, destination_type, destination, routing_key]);
      listedTables.set(key, [...(listedTables.get(key) ?? []), isTable(table) ? table : {}]);
    }
    const unbound: Binding[] = [];
    for (const binding of [...topology.exchanges.keys()].flatMap((name) => topology.bindingsFrom(name))) {
      const { source, destination_type, destination, routing_key } = binding;
      const toQueue = destination_type === 'queue';
      const to = toQueue ? names.toBrokerName(destination) : destination;
      // A binding that was removed with its source or destination is covered by that object's `deleted`
      // event.
      const hasEnds = exchangeNames.has(source) && (toQueue ? queueNames : exchangeNames).has(to);
      const tables = listedTables.get(JSON.stringify([source, destination_type, to, routing_key])) ?? [];
      const isListed = tables.some((table) => mayBeSameTable(binding.arguments, table));
      if (this.hasBinding(binding) || !hasEnds || isListed) continue;
      topology.unbind(binding);
      unbound.push(binding);
      this.removed.add(bindingId(binding));
      this.emit({ type: 'unbound', vhost: topology.vhost, binding, outside: true });
    }
    return unbound;
  }

  private syncExchanges({ exchanges }: VhostListing): void {
    const { objects } = this.vhost;
    const { topology } = objects;
    syncList(this.exchanges, parseExchanges(exchanges, topology.vhost), {
      isKnown: ({ name }) => topology.exchanges.has(name),
      onAdded: (exchange) => {
        const ref = refOf('exchange', exchange);
        topology.exchanges.set(exchange.name, exchange);
        if (this.removed.delete(idOf(ref))) this.emit({ type: 'declared', ...ref });
      },
      onRemoved: ({ name }) => void objects.forget('exchange', name),
    });
  }

  private syncQueues({ queues }: VhostListing): void {
    const { objects, observer } = this.vhost;
    const { topology, names } = objects;
    const { vhost } = topology;
    syncList(this.queues, parseQueues(queues, vhost, names), {
      isKnown: ({ name }) => topology.queues.has(name),
      onAdded: (queue) => {
        topology.queues.set(queue.name, queue);
        observer.addQueue(queue, true);
      },
      onRemoved: ({ name }) => {
        if (topology.queues.has(name))
          this.emit({ type: 'deleted', vhost, kind: 'queue', name, cause: 'outside' });
        observer.removeQueue(name);
        void objects.forget('queue', name);
      },
    });
  }

  /** Returns the external bindings that were removed. */
  private syncBindings({ bindings }: VhostListing): Binding[] {
    const { topology, names } = this.vhost.objects;
    const { vhost } = topology;
    const unbound: Binding[] = [];
    syncList(this.bindings, parseBindings(bindings, topology, names), {
      isKnown: (binding) => topology.bindingsFrom(binding.source).some((own) => isSameBinding(own, binding)),
      onAdded: (binding) => {
        topology.bind(binding);
        if (this.removed.has(bindingId(binding))) this.emit({ type: 'bound', vhost, binding, outside: true });
      },
      onRemoved: (binding) => {
        topology.unbind(binding);
        unbound.push(binding);
        if (this.removed.has(bindingId(binding)))
          this.emit({ type: 'unbound', vhost, binding, outside: true });
      },
    });
    return unbound;
  }
}
