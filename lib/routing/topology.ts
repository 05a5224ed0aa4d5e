import { bindingId, predeclared, touches, type Ref } from '../document/identity';
import { exchangeSchema, type Binding, type Exchange, type Policy, type Queue } from '../document/schema';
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

  /** False when a plugin's exchange type is present, whose routing only the broker knows. */
  get isPredictable(): boolean {
    return [...this.exchanges.values()].every(({ type }) => isStandardType(type));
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
