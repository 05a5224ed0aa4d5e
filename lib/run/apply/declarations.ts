import { logRefusal } from '@/lib/broker/log-refusal';
import { Mutex } from '@/lib/broker/mutex';
import { BROKER_DOWN, Refusal } from '@/lib/broker/refusal';
import type { VirtualHost } from '@/lib/broker/virtual-host';
import type { RabbitMqVersion } from '@/lib/document/fields';
import {
  bindingId,
  CONSISTENT_HASH_TYPE,
  destinationOf,
  findNode,
  idOf,
  isBuiltInExchange,
  refOf,
  sourceOf,
  subjectId,
  shovelEnds,
  shovelRef,
  type PolicyKind,
  type Ref,
  type Subject,
} from '@/lib/document/identity';
import type { Binding, Document, Exchange, Policy, Queue } from '@/lib/document/schema';
import type { Shovel } from '@/lib/document/shovel';
import { deepEqual } from '@/lib/document/table';
import type { RunEvent } from '@/lib/events/event-types';
import { routingTypeOf } from '@/lib/semantics/routing/plugin-exchanges';
import { scopeOf } from '@/lib/semantics/settings/policy-scope';
import { withQueueTypes } from '@/lib/semantics/settings/queue-type';
import type { RunContext } from '../run-context';

type PolicyObject = { ref: Ref<PolicyKind>; kind: PolicyKind; item: Policy };

type NamedObject =
  | PolicyObject
  | { ref: Ref<'exchange'>; kind: 'exchange'; item: Exchange }
  | { ref: Ref<'queue'>; kind: 'queue'; item: Queue }
  | { ref: Ref<'shovel'>; kind: 'shovel'; item: Shovel };

/**
 * `gone`: the broker deleted the object. It is not declared again until it is edited or a new binding needs
 * it.
 */
type Entry = NamedObject & { status: 'live' | 'gone' | 'refused'; refusal?: Refusal; deletionCause?: string };

function isPolicy(object: NamedObject): object is PolicyObject {
  return object.kind === 'policy' || object.kind === 'operator-policy';
}

/** Policies come first, so that a queue has its settings from the moment it is declared. */
function namedObjectsIn(document: Document): NamedObject[] {
  const policiesOf = (kind: PolicyKind, items: readonly Policy[]): NamedObject[] =>
    items.map((item) => ({ kind, ref: refOf(kind, item), item }));
  return [
    ...policiesOf('operator-policy', scopeOf(document).operatorPolicies),
    ...policiesOf('policy', document.policies),
    ...document.exchanges.map((item): NamedObject => ({
      kind: 'exchange',
      ref: refOf('exchange', item),
      item,
    })),
    ...withQueueTypes(document).queues.map((item): NamedObject => ({
      kind: 'queue',
      ref: refOf('queue', item),
      item,
    })),
    ...document.shovels.map((item): NamedObject => ({ kind: 'shovel', ref: shovelRef(item), item })),
  ];
}

/**
 * Tracks what the run has declared on the broker, and applies the difference between that and a document. The
 * broker refuses and deletes objects on its own, so comparing two documents would not be enough.
 */
export class Declarations {
  private readonly entries = new Map<string, Entry>();
  private readonly bound = new Map<string, Binding>();
  /** The ids of the bindings from or to each exchange or queue. */
  private readonly bindingIdsByEnd = new Map<string, Set<string>>();
  private readonly markedForDeletion = new Set<string>();
  /**
   * The ids of objects that an external application declared first. They stay on the broker when the document
   * drops them.
   */
  private readonly adopted = new Set<string>();
  /** The ids of the bindings in the last applied document, including those that could not be declared. */
  private requestedBindings = new Set<string>();
  private document?: Document;
  /** A reconnecting client declares objects too, possibly during an edit. */
  private readonly mutex = new Mutex();

  constructor(private readonly context: RunContext) {}

  /** Whether the document has this object and the broker does not. */
  isMissing(ref: Ref<string>): boolean {
    return (this.entries.get(idOf(ref))?.status ?? 'live') !== 'live';
  }

  /** The queues that applying the document would delete, including those that it would then declare again. */
  queuesDeletedBy(document: Document): Ref<'queue'>[] {
    return this.outdatedEntries(document).flatMap(({ kind, ref, status }) => {
      const isReleased = kind === 'queue' && this.adopted.has(idOf(ref)) && !findNode(document, ref);
      return kind === 'queue' && status === 'live' && !isReleased ? ref : [];
    });
  }

  /** Follows the changes that the broker or an external application made. */
  onEvent(event: RunEvent): void {
    if (event.type === 'outside')
      for (const change of event.changes ?? [])
        if (change.what === 'adopted') this.adopted.add(subjectId(change.subject));
    if (event.type === 'unbound') this.forgetBinding(bindingId(event.binding));
    if (event.type !== 'deleted') return;
    const ref = refOf(event.kind, event);
    const entry = this.entries.get(idOf(ref));
    if (entry) Object.assign(entry, { status: 'gone', deletionCause: event.cause });
    if (event.cause !== 'edit') this.adopted.delete(idOf(ref));
    for (const id of this.bindingIdsByEnd.get(idOf(ref)) ?? []) this.forgetBinding(id);
  }

  /** Makes the next `apply` declare again what a vhost lost while its broker was down. */
  clearOutage(vhost: string): void {
    for (const entry of this.entries.values()) {
      if (entry.ref.vhost === vhost && entry.deletionCause === 'restart') this.clearRefusal(entry.ref);
      // The shovel's login in that vhost may have been lost too.
      const isShovelIntoVhost = entry.kind === 'shovel' && entry.item.to_vhost === vhost;
      if (isShovelIntoVhost) this.markedForDeletion.add(idOf(entry.ref));
    }
  }

  /** Makes the next `apply` try again to declare an object that was refused or that the broker deleted. */
  clearRefusal(ref: Ref<string>): void {
    if (this.isMissing(ref)) this.entries.delete(idOf(ref));
  }

  /** Stops tracking some vhosts, including objects that could not be deleted because their broker is down. */
  forgetVhosts(vhosts: string[]): void {
    for (const [id, { ref, status }] of this.entries) {
      if (!vhosts.includes(ref.vhost)) continue;
      if (status === 'live') this.context.emit({ type: 'deleted', ...ref, cause: 'edit' });
      this.entries.delete(id);
    }
    for (const [id, { vhost }] of this.bound) if (vhosts.includes(vhost)) this.forgetBinding(id);
  }

  /** Makes the next `apply` delete an object and declare it again, even if it has not changed. */
  markForDeletion(ref: Ref): void {
    this.markedForDeletion.add(idOf(ref));
  }

  refusalOf(ref: Ref): Refusal | undefined {
    return this.entries.get(idOf(ref))?.refusal;
  }

  /** Declares again those of the objects that the broker has deleted. */
  redeclareDeleted(refs: Ref[]): Promise<void> {
    return this.mutex.run(async () => {
      const gone = refs.filter((ref) => this.entries.get(idOf(ref))?.status === 'gone');
      for (const ref of gone) this.clearRefusal(ref);
      if (this.document && gone.length > 0) await this.declareAll(this.document);
    });
  }

  /**
   * Resolves to the ids of the objects that it declared. A refusal is logged, and does not stop the other
   * objects. `newVersion` is logged as the reason for the deletions.
   */
  apply(document: Document, newVersion?: RabbitMqVersion): Promise<Set<string>> {
    return this.mutex.run(() => this.declareAll((this.document = document), newVersion));
  }

  private forgetBinding(id: string): void {
    const binding = this.bound.get(id);
    if (!binding) return;
    this.bound.delete(id);
    for (const end of [sourceOf(binding), destinationOf(binding)])
      this.bindingIdsByEnd.get(idOf(end))?.delete(id);
  }

  /** Changes to such a vhost are skipped until its broker is back. */
  private isVhostDown({ vhost }: { vhost: string }): boolean {
    return this.context.broker.remote?.isDown(vhost) ?? false;
  }

  private async declareAll(document: Document, newVersion?: RabbitMqVersion): Promise<Set<string>> {
    const wanted = namedObjectsIn(document);
    const ids = new Set(wanted.map(({ ref }) => idOf(ref)));
    const replacing = new Set<string>();
    for (const entry of this.outdatedEntries(document)) {
      if (this.isVhostDown(entry.ref)) continue;
      // A changed policy is replaced in one step, so that its queues are never without it.
      const replaced = isPolicy(entry) && ids.has(idOf(entry.ref));
      if (replaced && entry.status === 'live') replacing.add(idOf(entry.ref));
      if (this.adopted.has(idOf(entry.ref)) && !ids.has(idOf(entry.ref))) await this.release(entry.ref);
      else if (!replaced && (entry.status === 'live' || entry.kind === 'policy'))
        await this.delete(entry, newVersion);
      this.entries.delete(idOf(entry.ref));
    }
    this.markedForDeletion.clear();
    this.clearDeletedBindingEnds(document.bindings);

    const declared = new Set<string>();
    const declareIfNeeded = async (object: NamedObject): Promise<void> => {
      const id = idOf(object.ref);
      const entry = this.entries.get(id);
      if ((entry && deepEqual(entry.item, object.item)) || this.isVhostDown(object.ref)) return;
      const refusal = await this.tryOnBroker(object.ref, (virtualHost) => this.declare(virtualHost, object));
      // An existing entry means that the document declares one name twice, differently. The first declaration
      // wins.
      if (entry || refusal?.code === BROKER_DOWN) return;
      this.entries.set(id, { ...object, status: refusal ? 'refused' : 'live', refusal });
      if (!refusal) declared.add(id);
      // The new policy was refused, and the old one must not stay in force without being in the document.
      else if (replacing.has(id)) await this.delete(object);
    };
    for (const object of wanted) if (object.kind !== 'shovel') await declareIfNeeded(object);
    await this.applyBindings(document.bindings, declared);
    // Shovels come last, so that the bindings exist when they move their first messages.
    for (const object of wanted) {
      if (object.kind !== 'shovel') continue;
      if (this.entries.get(idOf(object.ref))?.status === 'gone') this.clearRefusal(object.ref);
      if (!shovelEnds(object.item).some((end) => this.isMissing(end) || this.isVhostDown(end)))
        await declareIfNeeded(object);
    }
    for (const id of this.adopted)
      if (!this.bound.has(id) && this.entries.get(id)?.status !== 'live') this.adopted.delete(id);
    return declared;
  }

  /**
   * The entries that differ from the document. Shovels come first, and a shovel is outdated when either of
   * its ends is, because RabbitMQ's shovel would declare a missing queue again.
   */
  private outdatedEntries(document: Document): Entry[] {
    const wanted = new Map(
      namedObjectsIn(document)
        .map(({ ref, item }) => [idOf(ref), item] as const)
        .reverse(),
    );
    const differs = ([id, { item }]: [string, Entry]): boolean =>
      this.markedForDeletion.has(id) || !deepEqual(item, wanted.get(id));
    const changed = new Map([...this.entries].filter(differs));
    const shovels = [...this.entries.values()].filter(
      (entry) =>
        entry.kind === 'shovel' &&
        [entry.ref, ...shovelEnds(entry.item)].some((ref) => changed.has(idOf(ref))),
    );
    return [...shovels, ...[...changed.values()].filter(({ kind }) => kind !== 'shovel')];
  }

  /**
   * Lets deleted objects be declared again: the destination of a new binding, and the source of any binding
   * whose destination exists.
   */
  private clearDeletedBindingEnds(bindings: Binding[]): void {
    const clearIfDeleted = (ref: Ref): boolean =>
      this.entries.get(idOf(ref))?.status === 'gone' && this.entries.delete(idOf(ref));
    for (const binding of bindings)
      if (!this.requestedBindings.has(bindingId(binding))) clearIfDeleted(destinationOf(binding));
    while (
      bindings.some((binding) => !this.isMissing(destinationOf(binding)) && clearIfDeleted(sourceOf(binding)))
    );
  }

  /**
   * Binds before it unbinds, so that changing a key does not delete an auto-delete exchange. A weight is changed the
   * other way round: a consistent-hash exchange ignores a second binding to a queue, and the unbind would then take
   * the queue's whole share away.
   */
  private async applyBindings(bindings: Binding[], declared: ReadonlySet<string>): Promise<void> {
    const wanted = new Map(bindings.map((binding) => [bindingId(binding), binding]));
    await this.unbindAll((id, binding) => !wanted.has(id) && this.isWeight(binding));
    for (const [id, binding] of wanted) {
      const ends = [sourceOf(binding), destinationOf(binding)];
      const worthTrying = !this.requestedBindings.has(id) || ends.some((end) => declared.has(idOf(end)));
      if (
        this.bound.has(id) ||
        this.isVhostDown(binding) ||
        !worthTrying ||
        ends.some((end) => this.isMissing(end))
      )
        continue;
      await this.tryOnBroker({ kind: 'binding', binding }, async (virtualHost) => {
        await virtualHost.bind(binding);
        this.bound.set(id, binding);
        for (const end of ends.map(idOf))
          this.bindingIdsByEnd.set(end, (this.bindingIdsByEnd.get(end) ?? new Set()).add(id));
        this.context.emit({ type: 'bound', vhost: binding.vhost, binding });
      });
    }
    await this.unbindAll((id) => !wanted.has(id));
    this.requestedBindings = new Set(
      [...wanted].flatMap(([id, binding]) => (this.isVhostDown(binding) ? [] : id)),
    );
  }

  /** False for the last binding of an auto-delete exchange, which must not be removed first. */
  private isWeight(binding: Binding): boolean {
    const id = idOf(sourceOf(binding));
    const source = this.entries.get(id);
    if (source?.kind !== 'exchange' || routingTypeOf(source.item) !== CONSISTENT_HASH_TYPE) return false;
    const others = [...this.bound.values()].filter((other) => other !== binding);
    return !source.item.auto_delete || others.some((other) => idOf(sourceOf(other)) === id);
  }

  private async unbindAll(isOutdated: (id: string, binding: Binding) => boolean): Promise<void> {
    for (const [id, binding] of this.bound) {
      if (!isOutdated(id, binding) || this.isVhostDown(binding)) continue;
      if (this.adopted.has(id)) {
        await this.release({ kind: 'binding', binding });
        this.forgetBinding(id);
        continue;
      }
      await this.tryOnBroker({ kind: 'binding', binding }, async (virtualHost) => {
        await virtualHost.unbind(binding);
        this.forgetBinding(id);
        this.context.emit({ type: 'unbound', vhost: binding.vhost, binding });
      });
    }
  }

  private async declare(virtualHost: VirtualHost, object: NamedObject): Promise<void> {
    let brokerName: string | undefined;
    if (isPolicy(object)) await virtualHost.setPolicy(object.item, object.kind);
    else if (object.kind === 'exchange') await virtualHost.declareExchange(object.item);
    else if (object.kind === 'shovel') await virtualHost.declareShovel(object.item);
    else brokerName = await virtualHost.declareQueue(object.item);
    if (brokerName === object.ref.name) brokerName = undefined;
    this.context.emit({ type: 'declared', ...object.ref, brokerName });
  }

  private async delete({ kind, ref }: NamedObject, newVersion?: RabbitMqVersion): Promise<void> {
    if (kind === 'exchange' && isBuiltInExchange(ref.name)) return;
    await this.tryOnBroker(ref, async (virtualHost) => {
      if (kind === 'policy' || kind === 'operator-policy') await virtualHost.deletePolicy(ref.name, kind);
      else if (kind === 'exchange') await virtualHost.deleteExchange(ref.name);
      else if (kind === 'shovel') await virtualHost.deleteShovel(ref.name);
      else await virtualHost.deleteQueue(ref.name);
      this.context.emit({ type: 'deleted', ...ref, cause: 'edit', ...(newVersion && { newVersion }) });
    });
  }

  private async release(subject: Subject): Promise<void> {
    await this.tryOnBroker(subject, async (virtualHost) => virtualHost.release?.(subject));
  }

  private async tryOnBroker(
    subject: Subject,
    action: (virtualHost: VirtualHost) => Promise<void>,
  ): Promise<Refusal | undefined> {
    const { vhost } = subject.kind === 'binding' ? subject.binding : subject;
    try {
      await action(await this.context.broker.vhost(vhost));
      return undefined;
    } catch (error) {
      // Not logged: the vhost's frame shows the outage, and the operation is repeated when the broker is
      // back.
      if (this.isVhostDown({ vhost })) return new Refusal(BROKER_DOWN, 'The broker is down.', 'warren');
      return logRefusal(this.context.emit, subject, error);
    }
  }
}
