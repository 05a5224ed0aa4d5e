import type { BrokerContext } from '@/lib/broker/broker-context';
import { ConnectionLost } from '@/lib/broker/broker-unavailable';
import { Mutex } from '@/lib/broker/mutex';
import { Refusal } from '@/lib/broker/refusal';
import { bindingId, idOf, isBuiltInExchange, refOf, type Subject } from '@/lib/document/identity';
import {
  bindingSchema,
  exchangeSchema,
  queueSchema,
  type Binding,
  type Exchange,
  type Queue,
} from '@/lib/document/schema';
import { deepEqual, isTable, type Table } from '@/lib/document/table';
import { endingForError } from '@/lib/errors/coded-error';
import type { Evidence } from '@/lib/events/event-types';
import type { ExternalState } from '@/lib/events/external';
import { isDirectReply } from '@/lib/semantics/routing/direct-reply';
import { routingKeys } from '@/lib/semantics/routing/match';
import { route } from '@/lib/semantics/routing/route';
import { callManagementApi } from '../management/request';
import type { Trace } from '../observer/firehose';
import type { Observer } from '../observer/observer';
import { SHADOW_PREFIX } from '../observer/shadow-queues';
import type { Sandbox } from '../sandbox/sandbox';
import type { TopologyClient } from '../vhost/topology-client';
import type { RabbitVirtualHost } from '../vhost/virtual-host';
import { changesBetween, type ChangedBy } from './changes';
import { ExternalConnections } from './external-connections';

const POLL_MS = 1_000;

/** The limit for each kind of external object. More would be unreadable on the canvas. */
const MAX_OBJECTS = 100;

const MAX_NAME_BYTES = 255;

const EMPTY: ExternalState = { clients: [], exchanges: [], queues: [], bindings: [] };

/**
 * Tracks external applications in a sandbox: their connections, the objects that they declare, and their
 * messages. It polls the management API and reads the firehose's traces.
 */
export class ExternalClientTracker {
  private readonly clients: ExternalConnections;
  private readonly exchanges = new Map<string, Exchange>();
  private readonly queues = new Map<string, Queue>();
  private readonly bindings = new Map<string, Binding>();
  private readonly pollMutex = new Mutex();
  private readonly objects: TopologyClient;
  private readonly observer: Observer;
  /** The ids of the run's own exchanges and bindings that an application has removed. */
  private readonly removed = new Set<string>();
  /** The exchange-to-queue routes that no known binding has explained since the last poll. */
  private readonly unexplained = new Set<string>();
  private isDown = false;
  private outages = 0;
  private lastLogged = EMPTY;
  private timer?: NodeJS.Timeout;
  private stopped = false;

  constructor(
    private readonly user: string,
    private readonly sandbox: Sandbox,
    private readonly host: RabbitVirtualHost,
    private readonly context: BrokerContext,
    isTaken: (name: string) => boolean,
  ) {
    this.objects = host.objects;
    this.observer = host.observer;
    this.observer.correlator.isExternalBinding = (binding) => this.bindings.has(bindingId(binding));
    this.clients = new ExternalConnections(isTaken);
    this.poll();
  }

  async onTrace(trace: Trace): Promise<void> {
    const { arrival, user, connection, isDelivery, isShadowOnly } = trace;
    const { exchange, routing_key } = arrival.content;
    const { topology } = this.objects;
    // Since RabbitMQ 4.2, a direct reply is traced as if its address were a queue.
    const named = trace.queues.filter((name) => !isDirectReply({ exchange, routingKey: name }));
    const isReply = isDirectReply({ exchange, routingKey: routing_key });
    if (isDelivery && named.length === 0) return;
    const isKnown =
      !isShadowOnly &&
      (exchange === '' || topology.exchanges.has(exchange)) &&
      named.every((name) => topology.queues.has(name)) &&
      !this.showsNewBinding(trace);
    if (!isKnown && !isReply && this.queues.size < MAX_OBJECTS)
      await this.pollMutex.run(() => this.pollObjects());
    const { correlator } = this.observer;
    if (user !== this.user) return void (isDelivery || correlator.recordTrace(trace));
    // A trace from the default exchange names a queue even if that queue does not exist.
    const isUnchecked = exchange === '' && !isDelivery && !isReply;
    const queues = isUnchecked ? await this.filterExisting(named) : named;
    const [queue = ''] = queues;
    const target = exchange === '' ? { exchange, routing_key: queue } : { exchange };
    const { name, isNewEdge } = this.clients.recordUse(connection, isDelivery ? { queue } : { target });
    if (isNewEdge) this.logChanges();
    if (isDelivery) correlator.recordExternalDelivery(queue, arrival, name);
    else
      correlator.recordTrace(
        { ...trace, queues },
        name,
        queues.length < named.length ? 'inferred' : 'observed',
      );
  }

  /** Stops treating an object as external, because the run has declared it too. */
  adopt(kind: 'exchanges' | 'queues' | 'bindings', id: string): void {
    if (this[kind].delete(id)) this.logChanges('drawing');
  }

  /** Undoes `adopt`: the object has left the drawing, and belongs to the application again. */
  release(subject: Subject): void {
    if (subject.kind === 'binding') this.bindings.set(bindingId(subject.binding), subject.binding);
    else {
      const { kind, name } = subject;
      const { exchanges, queues } = this.objects.topology;
      const [exchange, queue] = [exchanges.get(name), queues.get(name)];
      if (kind === 'exchange' && exchange) this.exchanges.set(name, exchange);
      if (kind === 'queue' && queue) this.queues.set(name, queue);
    }
    this.logChanges('drawing');
  }

  /** Called when the broker goes down. Its listings are ignored until `resume`. */
  suspend(): void {
    this.isDown = true;
    this.outages++;
    this.clients.markAllDisconnected();
    this.logChanges('application', 'inferred');
  }

  resume(): void {
    this.isDown = false;
  }

  stop(): void {
    this.stopped = true;
    clearTimeout(this.timer);
  }

  private poll(): void {
    const pollOnce = async (): Promise<void> => {
      this.unexplained.clear();
      await this.pollMutex.run(() => this.pollObjects());
      await this.pollClients();
      if (!this.stopped) this.poll();
    };
    this.timer = setTimeout(() => void pollOnce(), POLL_MS);
  }

  /**
   * Whether a publish reached a queue that no known binding leads to. It returns true once per poll for each
   * such route.
   */
  private showsNewBinding({ arrival, queues, isDelivery }: Trace): boolean {
    const { exchange, routing_key, headers } = arrival.content;
    if (isDelivery || exchange === '') return false;
    const known = route(
      this.objects.topology,
      exchange,
      routingKeys(routing_key, headers),
      headers,
      true,
    ).queues;
    const { size } = this.unexplained;
    for (const queue of queues)
      if (!known.has(queue)) this.unexplained.add(JSON.stringify([exchange, queue]));
    return this.unexplained.size > size;
  }

  private async filterExisting(queues: string[]): Promise<string[]> {
    const { objects } = this;
    const found: string[] = [];
    // A CC header can contain a key that is too long to be a queue's name.
    for (const name of queues.filter((item) => Buffer.byteLength(item) <= MAX_NAME_BYTES))
      if (objects.topology.queues.has(name) || (await objects.exists('queue', objects.toBrokerName(name))))
        found.push(name);
    return found;
  }

  private async list(path: string[], query?: Record<string, string>): Promise<Table[] | undefined> {
    if (this.isDown) return undefined;
    const { body } = await callManagementApi(this.sandbox.address, 'GET', path, undefined, { query });
    return Array.isArray(body) ? body.filter(isTable) : undefined;
  }

  private async pollClients(): Promise<void> {
    const { vhost } = this.sandbox;
    const { outages } = this;
    const [connections, consumers] = await Promise.all([
      this.list(['vhosts', vhost, 'connections']),
      this.list(['consumers', vhost]),
    ]);
    if (!connections || !consumers || this.stopped || this.outages !== outages) return;
    const subscriptions = consumers.flatMap(({ channel_details: channel, queue }) =>
      isTable(channel) && channel.user === this.user && isTable(queue)
        ? {
            connection: String(channel.connection_name),
            queue: this.objects.names.toDocumentName(String(queue.name)),
          }
        : [],
    );
    const { queues } = this.objects.topology;
    this.clients.update(
      connections.filter(({ user }) => user === this.user),
      subscriptions,
      (queue) => queues.has(queue),
    );
    this.logChanges();
  }

  private async pollObjects(): Promise<void> {
    const { objects, observer, sandbox, outages } = this;
    const { version, topology, names } = objects;
    const [exchanges, queues, bindings] = await Promise.all(
      ['exchanges', 'queues', 'bindings'].map((kind) =>
        this.list([kind, sandbox.vhost], { disable_stats: 'true' }),
      ),
    );
    // While the run declares or deletes, its own objects could be mistaken for external objects.
    if (
      !exchanges ||
      !queues ||
      !bindings ||
      this.stopped ||
      this.outages !== outages ||
      objects.isChanging ||
      objects.version !== version
    )
      return;
    const { vhost } = topology;
    const isInternal = (name: unknown): boolean =>
      String(name).startsWith(SHADOW_PREFIX) || String(name).startsWith('warren.probe.');
    const unbound = this.detectRemovals(exchanges, queues, bindings);

    this.syncObjects(
      this.exchanges,
      exchanges.flatMap(({ name, type, durable, auto_delete, internal, arguments: table }) => {
        const { data } = exchangeSchema.safeParse({
          name,
          vhost,
          type,
          durable,
          auto_delete,
          internal,
          arguments: table,
        });
        return data && !isBuiltInExchange(data.name) ? [[data.name, data] as const] : [];
      }),
      (name) => topology.exchanges.has(name),
      (exchange) => {
        const ref = refOf('exchange', exchange);
        topology.exchanges.set(exchange.name, exchange);
        if (this.removed.delete(idOf(ref))) this.context.emit({ type: 'declared', ...ref });
      },
      ({ name }) => objects.forget('exchange', name),
    );
    this.syncObjects(
      this.queues,
      queues.flatMap(({ name, durable, auto_delete, exclusive, arguments: table }) => {
        const label = names.toDocumentName(String(name));
        const { data } = queueSchema.safeParse({
          name: label,
          vhost,
          durable,
          auto_delete,
          exclusive,
          arguments: table,
        });
        return data && !isInternal(name) ? [[label, data] as const] : [];
      }),
      (name) => topology.queues.has(name),
      (queue) => {
        topology.queues.set(queue.name, queue);
        observer.addQueue(queue, true);
      },
      ({ name }) => {
        if (topology.queues.has(name))
          this.context.emit({ type: 'deleted', vhost, kind: 'queue', name, cause: 'outside' });
        observer.removeQueue(name);
        return objects.forget('queue', name);
      },
    );
    this.syncObjects(
      this.bindings,
      bindings.flatMap(({ source, destination, destination_type, routing_key, arguments: table }) => {
        const to = destination_type === 'queue' ? names.toDocumentName(String(destination)) : destination;
        const { data } = bindingSchema.safeParse({
          source,
          vhost,
          destination: to,
          destination_type,
          routing_key,
          arguments: table,
        });
        const ends = destination_type === 'queue' ? topology.queues : topology.exchanges;
        return data && source !== '' && ends.has(data.destination) && !isInternal(routing_key)
          ? [[bindingId(data), data] as const]
          : [];
      }),
      (_id, binding) => topology.bindingsFrom(binding.source).some((own) => isSameBinding(own, binding)),
      (binding) => {
        topology.bind(binding);
        if (this.removed.has(bindingId(binding)))
          this.context.emit({ type: 'bound', vhost, binding, outside: true });
      },
      (binding) => {
        topology.unbind(binding);
        unbound.push(binding);
        if (this.removed.has(bindingId(binding)))
          this.context.emit({ type: 'unbound', vhost, binding, outside: true });
      },
    );
    this.logChanges();
    await this.cleanUpBindings(unbound);
  }

  /**
   * Logs the run's own exchanges and bindings that the broker no longer lists, and returns those bindings.
   */
  private detectRemovals(exchanges: Table[], queues: Table[], bindings: Table[]): Binding[] {
    const { topology, toBrokerName } = this.objects;
    const { vhost } = topology;
    const types = new Map(exchanges.map(({ name, type }) => [name, type]));
    const queueNames = new Set(queues.map(({ name }) => name));
    const isOwn = (binding: Binding): boolean => !this.bindings.has(bindingId(binding));
    const unbound: Binding[] = [];
    for (const exchange of [...topology.exchanges.values()]) {
      const { name, type, auto_delete } = exchange;
      if (this.exchanges.has(name) || isBuiltInExchange(name) || types.get(name) === type) continue;
      // The broker does not auto-delete an exchange while a shadow queue is bound to it.
      const isHeld =
        this.observer.canShadow(name) &&
        topology.bindingsFrom(name).some((item) => isOwn(item) && item.destination_type === 'queue');
      const ref = refOf('exchange', exchange);
      topology.remove(ref);
      this.removed.add(idOf(ref));
      if (auto_delete && !isHeld)
        this.context.emit({ type: 'deleted', ...ref, cause: 'auto-delete' }, 'inferred');
      else this.context.emit({ type: 'deleted', ...ref, cause: 'outside' });
    }
    const listed = new Map<string, Table[]>();
    for (const { source, destination_type, destination, routing_key, arguments: table } of bindings) {
      const key = JSON.stringify([source, destination_type, destination, routing_key]);
      listed.set(key, [...(listed.get(key) ?? []), isTable(table) ? table : {}]);
    }
    for (const binding of [...topology.exchanges.keys()].flatMap((name) => topology.bindingsFrom(name))) {
      const { source, destination_type, destination, routing_key } = binding;
      const to = destination_type === 'queue' ? toBrokerName(destination) : destination;
      // A binding that was removed with its source or destination is covered by that object's `deleted`
      // event.
      const hasEnds = types.has(source) && (destination_type === 'queue' ? queueNames : types).has(to);
      const tables = listed.get(JSON.stringify([source, destination_type, to, routing_key])) ?? [];
      if (!isOwn(binding) || !hasEnds || tables.some((table) => mayBeSameTable(binding.arguments, table)))
        continue;
      topology.unbind(binding);
      unbound.push(binding);
      this.removed.add(bindingId(binding));
      this.context.emit({ type: 'unbound', vhost, binding, outside: true });
    }
    return unbound;
  }

  private async cleanUpBindings(unbound: Binding[]): Promise<void> {
    if (unbound.length === 0) return;
    try {
      await Promise.all(unbound.map((binding) => this.host.unbindShadow(binding)));
      await this.host.syncAutoDeleteExchanges();
    } catch (error) {
      // The shadow queue's binding may already be gone, with its exchange or with the connection.
      if (!(error instanceof Refusal || error instanceof ConnectionLost))
        this.context.endRun(endingForError(error));
    }
  }

  private syncObjects<Item>(
    external: Map<string, Item>,
    listed: (readonly [string, Item])[],
    isKnown: (id: string, item: Item) => boolean,
    onAdded: (item: Item) => unknown,
    onRemoved: (item: Item) => unknown,
  ): void {
    const present = new Map(listed);
    for (const [id, item] of external) if (!present.has(id) && external.delete(id)) onRemoved(item);
    for (const [id, item] of present) {
      if (isKnown(id, item) || (external.size >= MAX_OBJECTS && !external.has(id))) continue;
      external.set(id, item);
      onAdded(item);
    }
  }

  private logChanges(by: ChangedBy = 'application', evidence?: Evidence): void {
    const outside: ExternalState = {
      clients: this.clients.list(),
      exchanges: [...this.exchanges.values()],
      queues: [...this.queues.values()],
      bindings: [...this.bindings.values()],
    };
    if (deepEqual(outside, this.lastLogged)) return;
    const changes = changesBetween(this.lastLogged, outside, by);
    this.lastLogged = outside;
    this.context.emit({ type: 'outside', vhost: this.objects.topology.vhost, ...outside, changes }, evidence);
  }
}

/**
 * Whether a listed table may be the table that was sent. Only strings, booleans and integers are listed
 * unchanged.
 */
function mayBeSameTable(sent: Table, listed: Table): boolean {
  const isExact = (value: unknown): boolean =>
    typeof value === 'string' || typeof value === 'boolean' || Number.isSafeInteger(value);
  return (
    deepEqual(Object.keys(sent).sort(), Object.keys(listed).sort()) &&
    Object.entries(sent).every(([name, value]) => !isExact(value) || value === listed[name])
  );
}

/** The management API lists a null argument as the string "undefined". */
function isSameBinding(a: Binding, b: Binding): boolean {
  const known = (table: Table): Table =>
    Object.fromEntries(Object.entries(table).map(([name, value]) => [name, value ?? 'undefined']));
  return deepEqual({ ...a, arguments: known(a.arguments) }, { ...b, arguments: known(b.arguments) });
}
