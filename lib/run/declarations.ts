import {
  bindingId,
  destinationOf,
  find,
  idOf,
  isBuiltInExchange,
  refOf,
  sourceOf,
  subjectId,
  type Ref,
  type Subject,
} from '../document/identity';
import type { Binding, Document, Exchange, Policy, Queue } from '../document/schema';
import { endsOf, shovelRef, type Shovel } from '../document/shovel';
import { equal } from '../document/table';
import type { RunEvent } from '../trace/events';
import { BROKER_DOWN, Refusal, type VirtualHost } from './broker';
import { report } from './refusals';
import { Serial } from './serial';
import type { Stage } from './stage';

type Named =
  | { ref: Ref<'policy'>; kind: 'policy'; item: Policy }
  | { ref: Ref<'exchange'>; kind: 'exchange'; item: Exchange }
  | { ref: Ref<'queue'>; kind: 'queue'; item: Queue }
  | { ref: Ref<'shovel'>; kind: 'shovel'; item: Shovel };

/**
 * `gone`: the broker deleted the object. It is not declared again until it is edited or a new binding needs
 * it.
 */
type Entry = Named & { status: 'live' | 'gone' | 'refused'; refusal?: Refusal; lostBy?: string };

/** Policies come first, so that a queue has its settings from the moment it is declared. */
function namedIn(document: Document): Named[] {
  return [
    ...document.policies.map((item): Named => ({ kind: 'policy', ref: refOf('policy', item), item })),
    ...document.exchanges.map((item): Named => ({ kind: 'exchange', ref: refOf('exchange', item), item })),
    ...document.queues.map((item): Named => ({ kind: 'queue', ref: refOf('queue', item), item })),
    ...document.shovels.map((item): Named => ({ kind: 'shovel', ref: shovelRef(item), item })),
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
  private readonly boundAt = new Map<string, Set<string>>();
  private readonly condemned = new Set<string>();
  /**
   * The ids of objects that an external application declared first. They stay on the broker when the document
   * drops them.
   */
  private readonly adopted = new Set<string>();
  /** The ids of the bindings in the last applied document, including those that could not be declared. */
  private asked = new Set<string>();
  private document?: Document;
  /** A reconnecting client declares objects too, possibly during an edit. */
  private readonly turns = new Serial();

  constructor(private readonly stage: Stage) {}

  /** Whether the document has this object and the broker does not. */
  isAbsent(ref: Ref<string>): boolean {
    return (this.entries.get(idOf(ref))?.status ?? 'live') !== 'live';
  }

  /** The queues that applying the document would delete, including those that it would then declare again. */
  doomedQueues(document: Document): Ref<'queue'>[] {
    return this.outdated(document).flatMap(({ kind, ref, status }) => {
      const isReleased = kind === 'queue' && this.adopted.has(idOf(ref)) && !find(document, ref);
      return kind === 'queue' && status === 'live' && !isReleased ? ref : [];
    });
  }

  /** Follows the changes that the broker or an external application made. */
  notice(event: RunEvent): void {
    if (event.type === 'outside')
      for (const change of event.changes ?? [])
        if (change.what === 'adopted') this.adopted.add(subjectId(change.subject));
    if (event.type === 'unbound') this.drop(bindingId(event.binding));
    if (event.type !== 'deleted') return;
    const ref = refOf(event.kind, event);
    const entry = this.entries.get(idOf(ref));
    if (entry) Object.assign(entry, { status: 'gone', lostBy: event.cause });
    if (event.cause !== 'edit') this.adopted.delete(idOf(ref));
    for (const id of this.boundAt.get(idOf(ref)) ?? []) this.drop(id);
  }

  /** Makes the next `apply` declare again what a vhost lost while its broker was down. */
  forgiveOutage(vhost: string): void {
    for (const entry of this.entries.values()) {
      if (entry.ref.vhost === vhost && entry.lostBy === 'restart') this.forgive(entry.ref);
      // The shovel's login in that vhost may have been lost too.
      const leadsThere = entry.kind === 'shovel' && entry.item.to_vhost === vhost;
      if (leadsThere) this.condemned.add(idOf(entry.ref));
    }
  }

  /** Makes the next `apply` try again to declare an object that was refused or that the broker deleted. */
  forgive(ref: Ref<string>): void {
    if (this.isAbsent(ref)) this.entries.delete(idOf(ref));
  }

  /** Stops tracking some vhosts, including objects that could not be deleted because their broker is down. */
  forget(vhosts: string[]): void {
    for (const [id, { ref, status }] of this.entries) {
      if (!vhosts.includes(ref.vhost)) continue;
      if (status === 'live') this.stage.emit({ type: 'deleted', ...ref, cause: 'edit' });
      this.entries.delete(id);
    }
    for (const [id, { vhost }] of this.bound) if (vhosts.includes(vhost)) this.drop(id);
  }

  /** Makes the next `apply` delete an object and declare it again, even if it has not changed. */
  condemn(ref: Ref): void {
    this.condemned.add(idOf(ref));
  }

  refusalOf(ref: Ref): Refusal | undefined {
    return this.entries.get(idOf(ref))?.refusal;
  }

  /** Declares again those of the objects that the broker has deleted. */
  restore(refs: Ref[]): Promise<void> {
    return this.turns.run(async () => {
      const gone = refs.filter((ref) => this.entries.get(idOf(ref))?.status === 'gone');
      for (const ref of gone) this.forgive(ref);
      if (this.document && gone.length > 0) await this.declareAll(this.document);
    });
  }

  /**
   * Resolves to the ids of the objects that it declared. A refusal is logged, and does not stop the other
   * objects.
   */
  apply(document: Document): Promise<Set<string>> {
    return this.turns.run(() => this.declareAll((this.document = document)));
  }

  private drop(id: string): void {
    const binding = this.bound.get(id);
    if (!binding) return;
    this.bound.delete(id);
    for (const end of [sourceOf(binding), destinationOf(binding)]) this.boundAt.get(idOf(end))?.delete(id);
  }

  /** Changes to such a vhost are skipped until its broker is back. */
  private isWaiting({ vhost }: { vhost: string }): boolean {
    return this.stage.broker.estate?.isDown(vhost) ?? false;
  }

  private async declareAll(document: Document): Promise<Set<string>> {
    const wanted = namedIn(document);
    const ids = new Set(wanted.map(({ ref }) => idOf(ref)));
    const replacing = new Set<string>();
    for (const entry of this.outdated(document)) {
      if (this.isWaiting(entry.ref)) continue;
      // A changed policy is replaced in one step, so that its queues are never without it.
      const replaced = entry.kind === 'policy' && ids.has(idOf(entry.ref));
      if (replaced && entry.status === 'live') replacing.add(idOf(entry.ref));
      if (this.adopted.has(idOf(entry.ref)) && !ids.has(idOf(entry.ref))) await this.release(entry.ref);
      else if (!replaced && (entry.status === 'live' || entry.kind === 'policy')) await this.delete(entry);
      this.entries.delete(idOf(entry.ref));
    }
    this.condemned.clear();
    this.reviveForBindings(document.bindings);

    const declared = new Set<string>();
    const make = async (named: Named): Promise<void> => {
      const id = idOf(named.ref);
      const entry = this.entries.get(id);
      if ((entry && equal(entry.item, named.item)) || this.isWaiting(named.ref)) return;
      const refusal = await this.attempt(named.ref, (host) => this.declare(host, named));
      // An existing entry means that the document declares one name twice, differently. The first declaration
      // wins.
      if (entry || refusal?.code === BROKER_DOWN) return;
      this.entries.set(id, { ...named, status: refusal ? 'refused' : 'live', refusal });
      if (!refusal) declared.add(id);
      // The new policy was refused, and the old one must not stay in force without being in the document.
      else if (replacing.has(id)) await this.delete(named);
    };
    for (const named of wanted) if (named.kind !== 'shovel') await make(named);
    await this.applyBindings(document.bindings, declared);
    // Shovels come last, so that the bindings exist when they move their first messages.
    for (const named of wanted) {
      if (named.kind !== 'shovel') continue;
      if (this.entries.get(idOf(named.ref))?.status === 'gone') this.forgive(named.ref);
      if (!endsOf(named.item).some((end) => this.isAbsent(end) || this.isWaiting(end))) await make(named);
    }
    for (const id of this.adopted)
      if (!this.bound.has(id) && this.entries.get(id)?.status !== 'live') this.adopted.delete(id);
    return declared;
  }

  /**
   * The entries that differ from the document. Shovels come first, and a shovel is outdated when either of
   * its ends is, because RabbitMQ's shovel would declare a missing queue again.
   */
  private outdated(document: Document): Entry[] {
    const wanted = new Map(
      namedIn(document)
        .map(({ ref, item }) => [idOf(ref), item] as const)
        .reverse(),
    );
    const differs = ([id, { item }]: [string, Entry]): boolean =>
      this.condemned.has(id) || !equal(item, wanted.get(id));
    const changed = new Map([...this.entries].filter(differs));
    const shovels = [...this.entries.values()].filter(
      (entry) =>
        entry.kind === 'shovel' && [entry.ref, ...endsOf(entry.item)].some((ref) => changed.has(idOf(ref))),
    );
    return [...shovels, ...[...changed.values()].filter(({ kind }) => kind !== 'shovel')];
  }

  /**
   * Lets deleted objects be declared again: the destination of a new binding, and the source of any binding
   * whose destination exists.
   */
  private reviveForBindings(bindings: Binding[]): void {
    const revive = (ref: Ref): boolean =>
      this.entries.get(idOf(ref))?.status === 'gone' && this.entries.delete(idOf(ref));
    for (const binding of bindings) if (!this.asked.has(bindingId(binding))) revive(destinationOf(binding));
    while (bindings.some((binding) => !this.isAbsent(destinationOf(binding)) && revive(sourceOf(binding))));
  }

  /** Binds before it unbinds, so that changing a key does not delete an auto-delete exchange. */
  private async applyBindings(bindings: Binding[], declared: ReadonlySet<string>): Promise<void> {
    const wanted = new Map(bindings.map((binding) => [bindingId(binding), binding]));
    for (const [id, binding] of wanted) {
      const ends = [sourceOf(binding), destinationOf(binding)];
      const worthTrying = !this.asked.has(id) || ends.some((end) => declared.has(idOf(end)));
      if (
        this.bound.has(id) ||
        this.isWaiting(binding) ||
        !worthTrying ||
        ends.some((end) => this.isAbsent(end))
      )
        continue;
      await this.attempt({ kind: 'binding', binding }, async (host) => {
        await host.bind(binding);
        this.bound.set(id, binding);
        for (const end of ends.map(idOf)) this.boundAt.set(end, (this.boundAt.get(end) ?? new Set()).add(id));
        this.stage.emit({ type: 'bound', vhost: binding.vhost, binding });
      });
    }
    for (const [id, binding] of this.bound) {
      if (wanted.has(id) || this.isWaiting(binding)) continue;
      if (this.adopted.has(id)) {
        await this.release({ kind: 'binding', binding });
        this.drop(id);
        continue;
      }
      await this.attempt({ kind: 'binding', binding }, async (host) => {
        await host.unbind(binding);
        this.drop(id);
        this.stage.emit({ type: 'unbound', vhost: binding.vhost, binding });
      });
    }
    this.asked = new Set([...wanted].flatMap(([id, binding]) => (this.isWaiting(binding) ? [] : id)));
  }

  private async declare(host: VirtualHost, named: Named): Promise<void> {
    let brokerName: string | undefined;
    if (named.kind === 'policy') await host.setPolicy(named.item);
    else if (named.kind === 'exchange') await host.declareExchange(named.item);
    else if (named.kind === 'shovel') await host.declareShovel(named.item);
    else brokerName = await host.declareQueue(named.item);
    if (brokerName === named.ref.name) brokerName = undefined;
    this.stage.emit({ type: 'declared', ...named.ref, brokerName });
  }

  private async delete({ kind, ref }: Named): Promise<void> {
    if (kind === 'exchange' && isBuiltInExchange(ref.name)) return;
    await this.attempt(ref, async (host) => {
      if (kind === 'policy') await host.deletePolicy(ref.name);
      else if (kind === 'exchange') await host.deleteExchange(ref.name);
      else if (kind === 'shovel') await host.deleteShovel(ref.name);
      else await host.deleteQueue(ref.name);
      this.stage.emit({ type: 'deleted', ...ref, cause: 'edit' });
    });
  }

  private async release(subject: Subject): Promise<void> {
    await this.attempt(subject, async (host) => host.release?.(subject));
  }

  private async attempt(
    subject: Subject,
    action: (host: VirtualHost) => Promise<void>,
  ): Promise<Refusal | undefined> {
    const { vhost } = subject.kind === 'binding' ? subject.binding : subject;
    try {
      await action(await this.stage.broker.vhost(vhost));
      return undefined;
    } catch (error) {
      // Not logged: the vhost's frame shows the outage, and the operation is repeated when the broker is
      // back.
      if (this.isWaiting({ vhost })) return new Refusal(BROKER_DOWN, 'The broker is down.', 'warren');
      return report(this.stage.emit, subject, error);
    }
  }
}
