import {
  bindingId,
  destinationOf,
  idOf,
  builtInExchanges,
  refOf,
  type PolicyKind,
  type Ref,
} from '@/lib/document/identity';
import {
  exchangeSchema,
  type Binding,
  type Document,
  type Exchange,
  type Policy,
  type Queue,
} from '@/lib/document/schema';
import type { Table } from '@/lib/document/table';
import { scopeOf, type PolicyScope } from '../settings/policy-scope';
import { withQueueTypes } from '../settings/queue-type';
import { profileOf, type VersionProfile } from '../version-profile';
import { BindingIndex } from './binding-index';
import { isStandardType } from './match';

/** A map that counts its changes. */
class VersionedMap<Value> extends Map<string, Value> {
  changes = 0;

  override set(name: string, value: Value): this {
    this.changes++;
    return super.set(name, value);
  }

  override delete(name: string): boolean {
    this.changes++;
    return super.delete(name);
  }
}

/** The objects that exist in one vhost, indexed for routing. */
export class Topology implements PolicyScope {
  readonly exchanges = new VersionedMap<Exchange>();
  readonly queues = new VersionedMap<Queue>();
  policies: Policy[] = [];
  operatorPolicies: Policy[] = [];
  private readonly bySource = new Map<string, BindingIndex>();
  private readonly byDestination = new Map<string, Map<string, Binding>>();
  private changes = 0;

  constructor(
    readonly vhost: string,
    readonly profile: VersionProfile,
  ) {
    for (const [name, type] of builtInExchanges) {
      const internal = name === 'amq.rabbitmq.trace';
      this.exchanges.set(name, exchangeSchema.parse({ name, type, vhost, internal }));
    }
  }

  /**
   * Builds a vhost's topology from a document. Leaves out each object for whose id `exists` returns false.
   */
  static of(
    document: Document,
    vhost: string,
    exists: (id: string) => boolean = () => true,
    profile = profileOf(document),
  ): Topology {
    const topology = new Topology(vhost, profile);
    const { exchanges, queues } = topology;
    const present = <Item extends Exchange | Queue | Policy>(kind: string, items: readonly Item[]): Item[] =>
      items.filter((item) => item.vhost === vhost && exists(idOf(refOf(kind, item))));
    for (const item of present('exchange', document.exchanges))
      exchanges.set(item.name, exchanges.get(item.name) ?? item);
    for (const item of present('queue', withQueueTypes(document).queues))
      queues.set(item.name, queues.get(item.name) ?? item);
    topology.policies = present('policy', document.policies);
    topology.operatorPolicies = present('operator-policy', scopeOf(document).operatorPolicies);
    for (const binding of document.bindings) {
      const destinations = binding.destination_type === 'queue' ? queues : exchanges;
      if (binding.vhost === vhost && destinations.has(binding.destination) && exists(bindingId(binding)))
        topology.bind(binding);
    }
    return topology;
  }

  /** Increases with every change that can affect routing. */
  get version(): number {
    return this.changes + this.exchanges.changes + this.queues.changes;
  }

  /** False when a plugin's exchange type is present, whose routing only the broker knows. */
  get isPredictable(): boolean {
    return [...this.exchanges.values()].every(({ type }) => isStandardType(type));
  }

  /**
   * Also returns the default exchange. As an alternate it has no bindings, and a policy can give it an
   * alternate of its own.
   */
  exchangeForRouting(name: string): Exchange | undefined {
    return name === ''
      ? exchangeSchema.parse({ name, type: 'direct', vhost: this.vhost })
      : this.exchanges.get(name);
  }

  bindingsFrom(source: string): Binding[] {
    return this.bySource.get(source)?.all ?? [];
  }

  hasBindings(source: string): boolean {
    return (this.bySource.get(source)?.size ?? 0) > 0;
  }

  /** The bindings of an exchange that a message matches, treating the exchange as being of the given type. */
  matchingBindings(source: string, type: string, keys: string[], headers: Table): Binding[] {
    return this.bySource.get(source)?.matching(type, keys, headers) ?? [];
  }

  bindingsAt(node: Ref): Binding[] {
    const into = [...(this.byDestination.get(idOf(node))?.values() ?? [])];
    if (node.kind !== 'exchange') return into;
    return [...into.filter(({ source }) => source !== node.name), ...this.bindingsFrom(node.name)];
  }

  bind(binding: Binding): void {
    const [from, end] = [
      this.bySource.get(binding.source) ?? new BindingIndex(),
      idOf(destinationOf(binding)),
    ];
    from.add(binding);
    this.bySource.set(binding.source, from);
    this.byDestination.set(end, (this.byDestination.get(end) ?? new Map()).set(bindingId(binding), binding));
    this.changes++;
  }

  unbind(binding: Binding): void {
    const end = idOf(destinationOf(binding));
    const into = this.byDestination.get(end);
    if (into?.delete(bindingId(binding)) && into.size === 0) this.byDestination.delete(end);
    this.bySource.get(binding.source)?.remove(binding);
    this.changes++;
  }

  /** Removes an exchange or a queue, and its bindings with it. */
  remove(node: Ref<'exchange' | 'queue'>): void {
    for (const binding of this.bindingsAt(node)) this.unbind(binding);
    (node.kind === 'queue' ? this.queues : this.exchanges).delete(node.name);
  }

  /** Sets the policy with this name, or removes it if `policy` is undefined. */
  setPolicy(name: string, policy?: Policy, kind: PolicyKind = 'policy'): void {
    const list = kind === 'policy' ? 'policies' : 'operatorPolicies';
    this[list] = [...this[list].filter((other) => other.name !== name), ...(policy ? [policy] : [])];
    this.changes++;
  }
}
