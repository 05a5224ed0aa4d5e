import { bindingId, idOf, predeclared, refOf, touches, type Ref } from '../document/identity';
import {
  exchangeSchema,
  type Binding,
  type Document,
  type Exchange,
  type Policy,
  type Queue,
} from '../document/schema';
import { isStandardType } from './match';

/** The objects that exist in one vhost, indexed for routing. */
export class Topology {
  readonly exchanges = new Map<string, Exchange>();
  readonly queues = new Map<string, Queue>();
  policies: Policy[] = [];
  private readonly bySource = new Map<string, Map<string, Binding>>();

  constructor(readonly vhost: string) {
    for (const [name, type] of predeclared) {
      const internal = name === 'amq.rabbitmq.trace';
      this.exchanges.set(name, exchangeSchema.parse({ name, type, vhost, internal }));
    }
  }

  /** A vhost as a document draws it, or as much of it as `exists`, which is asked by id. */
  static of(document: Document, vhost: string, exists: (id: string) => boolean = () => true): Topology {
    const topology = new Topology(vhost);
    const { exchanges, queues } = topology;
    const present = <Item extends Exchange | Queue | Policy>(kind: string, items: Item[]): Item[] =>
      items.filter((item) => item.vhost === vhost && exists(idOf(refOf(kind, item))));
    for (const item of present('exchange', document.exchanges))
      exchanges.set(item.name, exchanges.get(item.name) ?? item);
    for (const item of present('queue', document.queues))
      queues.set(item.name, queues.get(item.name) ?? item);
    topology.policies = present('policy', document.policies);
    for (const binding of document.bindings) {
      const destinations = binding.destination_type === 'queue' ? queues : exchanges;
      if (binding.vhost === vhost && destinations.has(binding.destination) && exists(bindingId(binding)))
        topology.bind(binding);
    }
    return topology;
  }

  /** False when a plugin's exchange type is present, whose routing only the broker knows. */
  get isPredictable(): boolean {
    return [...this.exchanges.values()].every(({ type }) => isStandardType(type));
  }

  /** Reached as an alternate, the default exchange is one with no bindings, which a policy can give an alternate too. */
  passedExchange(name: string): Exchange | undefined {
    return name === ''
      ? exchangeSchema.parse({ name, type: 'direct', vhost: this.vhost })
      : this.exchanges.get(name);
  }

  bindingsFrom(source: string): Binding[] {
    return [...(this.bySource.get(source)?.values() ?? [])];
  }

  bindingsAt(node: Ref): Binding[] {
    const all = [...this.bySource.values()].flatMap((bindings) => [...bindings.values()]);
    return all.filter((binding) => touches(binding, node));
  }

  bind(binding: Binding): void {
    const bindings = this.bySource.get(binding.source) ?? new Map<string, Binding>();
    this.bySource.set(binding.source, bindings.set(bindingId(binding), binding));
  }

  unbind(binding: Binding): void {
    this.bySource.get(binding.source)?.delete(bindingId(binding));
  }

  /** Removes an exchange or a queue, and its bindings with it. */
  remove(node: Ref<'exchange' | 'queue'>): void {
    for (const binding of this.bindingsAt(node)) this.unbind(binding);
    (node.kind === 'queue' ? this.queues : this.exchanges).delete(node.name);
  }

  /** Sets the policy of this name, or with none given removes it. */
  setPolicy(name: string, policy?: Policy): void {
    this.policies = [...this.policies.filter((other) => other.name !== name), ...(policy ? [policy] : [])];
  }
}
