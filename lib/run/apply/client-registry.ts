import { Refusal } from '@/lib/broker/refusal';
import { queuesOf } from '@/lib/document/consumer';
import { findNode, idOf, refOf, refTo, type Ref } from '@/lib/document/identity';
import { InputError } from '@/lib/document/io/load';
import { limits } from '@/lib/document/limits';
import type { Consumer, Document } from '@/lib/document/schema';
import { deepEqual } from '@/lib/document/table';
import type { Inbox } from '../client/inbox';
import { ConsumerClient, queueRefsOf } from '../consumer/consumer-client';
import { ProducerClient } from '../producer/producer-client';
import type { RunContext } from '../run-context';

export function unknownClientError({ kind, name, vhost }: Ref): InputError {
  return new InputError(`There is no ${kind} "${name}"${vhost === '/' ? '' : ` in vhost "${vhost}"`}.`);
}

function lookUp<Client>(clients: Map<string, Client>, ref: Ref): Client {
  const client = clients.get(idOf(ref));
  if (!client) throw unknownClientError(ref);
  return client;
}

type Named = Pick<Ref, 'vhost' | 'name'>;

/**
 * Pairs each producer or consumer of a document with its existing client. That is the client with the same
 * name or, after a rename, an unmatched client whose other settings are equal.
 */
function pairWithClients<Item extends Named, Client extends { settings: Item }>(
  kind: string,
  clients: Map<string, Client>,
  items: Item[],
): [Item, Client | undefined][] {
  const ids = new Set(items.map((item) => idOf(refOf(kind, item))));
  const unmatched = [...clients].flatMap(([id, client]) => (ids.has(id) ? [] : client));
  return items.map((item) => {
    const same = clients.get(idOf(refOf(kind, item)));
    const index = same
      ? -1
      : unmatched.findIndex(({ settings }) => deepEqual({ ...settings, name: item.name }, item));
    return [item, index < 0 ? same : unmatched.splice(index, 1)[0]];
  });
}

const MAX_PARALLEL_STARTS = 8;
const MAX_REMEMBERED_CONSUMERS = 100;

/**
 * Splits consumers, in order, into groups that can start in parallel. Two consumers of one queue are never in
 * one group, because a queue serves its consumers in the order in which they subscribed.
 */
function groupForParallelStart(clients: ConsumerClient[], maxGroupSize: number): ConsumerClient[][] {
  const groups: ConsumerClient[][] = [];
  const groupQueues = new Set<string>();
  for (const client of clients) {
    const [queues, group] = [queueRefsOf(client.settings).map(idOf), groups.at(-1)];
    if (group && group.length < maxGroupSize && !queues.some((queue) => groupQueues.has(queue)))
      group.push(client);
    else {
      groups.push([client]);
      groupQueues.clear();
    }
    for (const queue of queues) groupQueues.add(queue);
  }
  return groups;
}

/**
 * Holds a run's clients (its running producers and consumers), and updates them when the document changes.
 */
export class ClientRegistry {
  private producers = new Map<string, ProducerClient>();
  private consumers = new Map<string, ConsumerClient>();
  /**
   * The settings of consumers that were deleted while stopped, newest last, so that undo restores them
   * stopped.
   */
  private deletedWhileStopped: Consumer[] = [];

  constructor(private readonly context: RunContext) {}

  get hasRepeatingProducer(): boolean {
    return [...this.producers.values()].some((producer) => producer.isRepeating);
  }

  get inboxes(): Inbox[] {
    return [...this.producers.values(), ...this.consumers.values()].map(({ inbox }) => inbox);
  }

  producer(vhost: string, name: string): ProducerClient {
    return lookUp(this.producers, refTo('producer', vhost, name));
  }

  consumer(vhost: string, name: string): ConsumerClient {
    return lookUp(this.consumers, refTo('consumer', vhost, name));
  }

  /**
   * The auto-delete queues that an edit would leave with no consumer. With `hasNextConsumer` the gap is only
   * brief: an exclusive consumer cannot overlap with the consumer that it replaces.
   */
  queuesLosingLastConsumer(document: Document): { queue: Ref<'queue'>; hasNextConsumer: boolean }[] {
    const pairs = pairWithClients('consumer', this.consumers, document.consumers);
    return document.queues.flatMap(({ vhost, name, auto_delete }) => {
      // Polling with basic.get does not count as consuming.
      const reads = (consumer: Consumer): boolean =>
        consumer.vhost === vhost && consumer.poll_ms === undefined && queuesOf(consumer).includes(name);
      const running = auto_delete
        ? [...this.consumers.values()].filter((client) => client.isRunning && reads(client.settings))
        : [];
      if (running.length === 0) return [];
      const upcoming = pairs.filter(([settings, old]) => reads(settings) && this.shouldRead(settings, old));
      if (upcoming.some(([settings, old]) => old?.isRunning && old.canUpdateInPlace(settings))) return [];
      const exclusive = [
        ...running.map((client) => client.settings),
        ...upcoming.map(([settings]) => settings),
      ].some((candidate) => candidate.exclusive);
      return upcoming.length === 0 || exclusive
        ? { queue: refTo('queue', vhost, name), hasNextConsumer: upcoming.length > 0 }
        : [];
    });
  }

  /**
   * `declared` has the ids of the objects that were just declared. Consumers of those queues must subscribe
   * again.
   */
  async update(document: Document, declared: ReadonlySet<string>): Promise<void> {
    await this.updateProducers(document);
    const leaving = new Set(this.consumers.values());
    const pairs = pairWithClients('consumer', this.consumers, document.consumers);
    const starting: ConsumerClient[] = [];
    const updates: Promise<void>[] = [];
    this.consumers = new Map();
    for (const [settings, old] of pairs) {
      const id = idOf(refOf('consumer', settings));
      if (
        old?.canUpdateInPlace(settings) &&
        !queueRefsOf(settings).some((queue) => declared.has(idOf(queue)))
      ) {
        this.logRename('consumer', old.settings, settings);
        updates.push(old.update(settings));
        leaving.delete(old);
        this.consumers.set(id, old);
        continue;
      }
      const client = new ConsumerClient(this.context, settings);
      if (old?.hasHadQueue) client.takeOverFrom(old);
      client.shouldRun = this.shouldRead(settings, old);
      this.consumers.set(id, client);
      if (client.shouldRun && this.existingQueues(settings).length > 0) starting.push(client);
    }
    const replaced = new Set(pairs.map(([, old]) => old));
    this.deletedWhileStopped = [
      ...this.deletedWhileStopped.filter(
        (candidate) => !this.consumers.has(idOf(refOf('consumer', candidate))),
      ),
      ...[...leaving].flatMap((old) => (old.shouldRun || replaced.has(old) ? [] : old.settings)),
    ].slice(-MAX_REMEMBERED_CONSUMERS);
    await Promise.all(updates);
    await this.replaceConsumers(document, [...leaving], starting);
  }

  stop(): void {
    for (const client of [...this.producers.values(), ...this.consumers.values()])
      client.stopBackgroundWork();
  }

  /** An edit neither starts a consumer that was stopped nor stops one that was started. */
  private shouldRead(settings: Consumer, old: ConsumerClient | undefined): boolean {
    if (old?.hasHadQueue) return old.shouldRun;
    return (
      settings.autostart && !this.deletedWhileStopped.some((candidate) => deepEqual(candidate, settings))
    );
  }

  private existingQueues(consumer: Consumer): string[] {
    return queueRefsOf(consumer).flatMap((queue) => (this.context.isMissing(queue) ? [] : queue.name));
  }

  private async updateProducers(document: Document): Promise<void> {
    const leaving = new Set(this.producers.values());
    const pairs = pairWithClients('producer', this.producers, document.producers);
    const updates: Promise<void>[] = [];
    this.producers = new Map();
    for (const [settings, client = new ProducerClient(this.context, settings)] of pairs) {
      this.logRename('producer', client.settings, settings);
      updates.push(client.update(settings, updates.length < limits.eagerProducers));
      leaving.delete(client);
      this.producers.set(idOf(refOf('producer', settings)), client);
    }
    await Promise.all([...updates, ...[...leaving].map((client) => client.close())]);
  }

  private logRename(kind: 'producer' | 'consumer', { vhost, name }: Named, { name: to }: Named): void {
    if (to !== name) this.context.emit({ type: 'renamed', vhost, kind, name, to });
  }

  /**
   * Closes old consumers before starting new ones. On an auto-delete queue the order is reversed, to keep the
   * queue.
   */
  private async replaceConsumers(
    document: Document,
    leaving: ConsumerClient[],
    starting: ConsumerClient[],
  ): Promise<void> {
    const closingLast = leaving.filter(
      ({ isRunning, settings }) =>
        isRunning &&
        queueRefsOf(settings).some((queue) => {
          const successors = starting
            .map((client) => client.settings)
            .filter((other) => queueRefsOf(other).some((otherQueue) => deepEqual(otherQueue, queue)));
          return (
            findNode(document, queue)?.auto_delete &&
            ![settings, ...successors].some((candidate) => candidate.exclusive)
          );
        }),
    );
    for (const client of leaving) if (!closingLast.includes(client)) await client.close('edit');
    const start = (client: ConsumerClient): Promise<void> =>
      client.start(this.existingQueues(client.settings)).catch((error: unknown) => {
        if (!(error instanceof Refusal)) throw error;
      });
    // Starting in parallel only saves network round trips.
    for (const group of groupForParallelStart(
      starting,
      this.context.broker.capabilities.isSynchronous ? 1 : MAX_PARALLEL_STARTS,
    ))
      await Promise.all(group.map(start));
    for (const client of closingLast) {
      await client.close(
        this.consumers.get(idOf(refOf('consumer', client.settings)))?.isRunning ? 'replaced' : 'edit',
      );
    }
  }
}
