import { bindingId, isBuiltInExchange } from '@/lib/document/identity';
import {
  bindingSchema,
  exchangeSchema,
  queueSchema,
  type Binding,
  type Exchange,
  type Queue,
} from '@/lib/document/schema';
import { equal, isTable, type Table } from '@/lib/document/table';
import { isDirectReply } from '@/lib/routing/direct-reply';
import type { BrokerContext } from '@/lib/run/broker';
import { Serial } from '@/lib/run/serial';
import type { Outside } from '@/lib/trace/outside';
import { manage } from '../management';
import type { Objects } from '../objects';
import type { Trace } from '../observer/firehose';
import type { Observer } from '../observer/observer';
import { SHADOW_PREFIX } from '../observer/shadows';
import type { Sandbox } from '../sandbox';
import { Clients } from './clients';

const POLL_MS = 1_000;

/** Of each kind of object: more than can be read on a canvas. */
const MOST_SHOWN = 100;

const nothing: Outside = { clients: [], exchanges: [], queues: [], bindings: [] };

/** Follows people's own applications in a sandbox: what they are, what they declare, and their messages. */
export class Visitors {
  private readonly clients: Clients;
  private readonly exchanges = new Map<string, Exchange>();
  private readonly queues = new Map<string, Queue>();
  private readonly bindings = new Map<string, Binding>();
  private readonly looks = new Serial();
  private told = nothing;
  private timer?: NodeJS.Timeout;
  private stopped = false;

  constructor(
    private readonly user: string,
    private readonly sandbox: Sandbox,
    private readonly objects: Objects,
    private readonly observer: Observer,
    private readonly context: BrokerContext,
    isTaken: (name: string) => boolean,
  ) {
    this.clients = new Clients(isTaken);
    this.poll();
  }

  async read({ arrival, user, connection, queues, isDelivery }: Trace): Promise<void> {
    const { exchange, routing_key } = arrival.content;
    const { topology } = this.objects;
    const isKnown =
      (exchange === '' || topology.exchanges.has(exchange)) &&
      queues.every((name) => topology.queues.has(name));
    if (!isKnown && !isDirectReply({ exchange, routingKey: routing_key }) && this.queues.size < MOST_SHOWN)
      await this.looks.run(() => this.lookAtObjects());
    const { ledger } = this.observer;
    if (user !== this.user) return void (isDelivery || ledger.traced(arrival, queues));
    const [queue = ''] = queues;
    const target = exchange === '' ? { exchange, routing_key: queue } : { exchange };
    const { name, isNews } = this.clients.note(connection, isDelivery ? { queue } : { target });
    if (isNews) this.tell();
    if (isDelivery) ledger.deliveredOutside(queue, arrival, name);
    else ledger.traced(arrival, queues, name);
  }

  /** The run has declared it too, so it is no longer from outside. */
  claim(kind: 'exchanges' | 'queues' | 'bindings', id: string): void {
    if (this[kind].delete(id)) this.tell();
  }

  stop(): void {
    this.stopped = true;
    clearTimeout(this.timer);
  }

  private poll(): void {
    const look = async (): Promise<void> => {
      await this.looks.run(() => this.lookAtObjects());
      await this.lookAtClients();
      if (!this.stopped) this.poll();
    };
    this.timer = setTimeout(() => void look(), POLL_MS);
  }

  private async list(path: string[], query?: Record<string, string>): Promise<Table[] | undefined> {
    const { body } = await manage(this.sandbox.address, 'GET', path, undefined, { query });
    return Array.isArray(body) ? body.filter(isTable) : undefined;
  }

  private async lookAtClients(): Promise<void> {
    const { vhost } = this.sandbox;
    const [connections, consumers] = await Promise.all([
      this.list(['vhosts', vhost, 'connections']),
      this.list(['consumers', vhost]),
    ]);
    if (!connections || !consumers || this.stopped) return;
    const readings = consumers.flatMap(({ channel_details: channel, queue }) =>
      isTable(channel) && channel.user === this.user && isTable(queue)
        ? { connection: String(channel.connection_name), queue: this.objects.names.label(String(queue.name)) }
        : [],
    );
    const { queues } = this.objects.topology;
    this.clients.update(
      connections.filter(({ user }) => user === this.user),
      readings,
      (queue) => queues.has(queue),
    );
    this.tell();
  }

  private async lookAtObjects(): Promise<void> {
    const { objects, observer, sandbox } = this;
    const { version, topology, names } = objects;
    const [exchanges, queues, bindings] = await Promise.all(
      ['exchanges', 'queues', 'bindings'].map((kind) =>
        this.list([kind, sandbox.vhost], { disable_stats: 'true' }),
      ),
    );
    // While the run itself declares or deletes, its own objects could be taken for another's.
    if (
      !exchanges ||
      !queues ||
      !bindings ||
      this.stopped ||
      objects.isChanging ||
      objects.version !== version
    )
      return;
    const { vhost } = topology;
    const isWarrens = (name: unknown): boolean =>
      String(name).startsWith(SHADOW_PREFIX) || String(name).startsWith('warren.probe.');

    this.follow(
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
      (exchange) => topology.exchanges.set(exchange.name, exchange),
      ({ name }) => objects.forget('exchange', name),
    );
    this.follow(
      this.queues,
      queues.flatMap(({ name, durable, auto_delete, exclusive, arguments: table }) => {
        const label = names.label(String(name));
        const { data } = queueSchema.safeParse({
          name: label,
          vhost,
          durable,
          auto_delete,
          exclusive,
          arguments: table,
        });
        return data && !isWarrens(name) ? [[label, data] as const] : [];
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
    this.follow(
      this.bindings,
      bindings.flatMap(({ source, destination, destination_type, routing_key, arguments: table }) => {
        const to = destination_type === 'queue' ? names.label(String(destination)) : destination;
        const { data } = bindingSchema.safeParse({
          source,
          vhost,
          destination: to,
          destination_type,
          routing_key,
          arguments: table,
        });
        const ends = destination_type === 'queue' ? topology.queues : topology.exchanges;
        return data && source !== '' && ends.has(data.destination) && !isWarrens(routing_key)
          ? [[bindingId(data), data] as const]
          : [];
      }),
      (_id, binding) => topology.bindingsFrom(binding.source).some((own) => isAlike(own, binding)),
      (binding) => topology.bind(binding),
      (binding) => topology.unbind(binding),
    );
    this.tell();
  }

  private follow<Item>(
    theirs: Map<string, Item>,
    listed: (readonly [string, Item])[],
    isKnown: (id: string, item: Item) => boolean,
    adopt: (item: Item) => unknown,
    drop: (item: Item) => unknown,
  ): void {
    const present = new Map(listed);
    for (const [id, item] of theirs) if (!present.has(id) && theirs.delete(id)) drop(item);
    for (const [id, item] of present) {
      if (isKnown(id, item) || (theirs.size >= MOST_SHOWN && !theirs.has(id))) continue;
      theirs.set(id, item);
      adopt(item);
    }
  }

  private tell(): void {
    const outside: Outside = {
      clients: this.clients.list(),
      exchanges: [...this.exchanges.values()],
      queues: [...this.queues.values()],
      bindings: [...this.bindings.values()],
    };
    if (equal(outside, this.told)) return;
    this.told = outside;
    this.context.emit({ type: 'outside', vhost: this.objects.topology.vhost, ...outside });
  }
}

/** The management API does not give every value of a table back as it was sent. */
function isAlike(a: Binding, b: Binding): boolean {
  const known = (table: Table): Table =>
    Object.fromEntries(Object.entries(table).map(([name, value]) => [name, value ?? 'undefined']));
  return equal({ ...a, arguments: known(a.arguments) }, { ...b, arguments: known(b.arguments) });
}
