import type { BrokerContext } from '@/lib/broker/broker-context';
import { ConnectionLost } from '@/lib/broker/broker-unavailable';
import { Mutex } from '@/lib/broker/mutex';
import { Refusal } from '@/lib/broker/refusal';
import type { Subject } from '@/lib/document/identity';
import type { Binding } from '@/lib/document/schema';
import { deepEqual, isTable, type Table } from '@/lib/document/table';
import { endingForError } from '@/lib/errors/coded-error';
import type { Evidence } from '@/lib/events/event-types';
import type { ExternalState } from '@/lib/events/external';
import { isDirectReply } from '@/lib/semantics/routing/direct-reply';
import { routingKeys } from '@/lib/semantics/routing/match';
import { route } from '@/lib/semantics/routing/route';
import { callManagementApi } from '../management/request';
import type { Trace } from '../observer/firehose';
import type { Sandbox } from '../sandbox/sandbox';
import { changesBetween, type ChangedBy } from './changes';
import { ExternalConnections } from './external-connections';
import { ExternalObjects, type ObjectList } from './external-objects';
import type { TracedVhost } from './traced-vhost';

const POLL_MS = 1_000;

const MAX_NAME_BYTES = 255;

const EMPTY: ExternalState = { clients: [], exchanges: [], queues: [], bindings: [] };

/**
 * Tracks external applications in a sandbox: their connections, the objects that they declare, and their
 * messages. It polls the management API and reads the firehose's traces.
 */
export class ExternalClientTracker {
  private readonly clients: ExternalConnections;
  private readonly externalObjects: ExternalObjects;
  private readonly pollMutex = new Mutex();
  /** The exchange-to-queue routes that no known binding has explained since the last poll. */
  private readonly unexplained = new Set<string>();
  private isDown = false;
  private outages = 0;
  private lastLogged = EMPTY;
  private timer?: NodeJS.Timeout;
  private stopped = false;

  constructor(
    private readonly user: string,
    private readonly sandbox: Pick<Sandbox, 'address' | 'vhost'>,
    private readonly vhost: TracedVhost,
    private readonly context: BrokerContext,
    isTaken: (name: string) => boolean,
  ) {
    this.externalObjects = new ExternalObjects(vhost, context.emit);
    this.clients = new ExternalConnections(isTaken);
    this.poll();
  }

  async onTrace(trace: Trace): Promise<void> {
    const { arrival, user, connection, isDelivery, isShadowOnly } = trace;
    const { exchange, routing_key } = arrival.content;
    const { topology } = this.vhost.objects;
    // Since RabbitMQ 4.2, a direct reply is traced as if its address were a queue.
    const named = trace.queues.filter((name) => !isDirectReply({ exchange, routingKey: name }));
    const isReply = isDirectReply({ exchange, routingKey: routing_key });
    if (isDelivery && named.length === 0) return;
    const isKnown =
      !isShadowOnly &&
      (exchange === '' || topology.exchanges.has(exchange)) &&
      named.every((name) => topology.queues.has(name)) &&
      !this.showsNewBinding(trace);
    if (!isKnown && !isReply && this.externalObjects.hasRoomForQueues)
      await this.pollMutex.run(() => this.pollObjects());
    const { correlator, deliveries } = this.vhost.observer;
    if (user !== this.user) return void (isDelivery || correlator.recordTrace(trace));
    // A trace from the default exchange names a queue even if that queue does not exist.
    const isUnchecked = exchange === '' && !isDelivery && !isReply;
    const queues = isUnchecked ? await this.filterExisting(named) : named;
    const [queue = ''] = queues;
    const target = exchange === '' ? { exchange, routing_key: queue } : { exchange };
    const { name, isNewEdge } = this.clients.recordUse(connection, isDelivery ? { queue } : { target });
    if (isNewEdge) this.logChanges();
    if (isDelivery) deliveries.recordExternalDelivery(queue, arrival, name);
    else
      correlator.recordTrace(
        { ...trace, queues },
        name,
        queues.length < named.length ? 'inferred' : 'observed',
      );
  }

  hasBinding(binding: Binding): boolean {
    return this.externalObjects.hasBinding(binding);
  }

  /** Stops treating an object as external, because the run has declared it too. */
  adopt(list: ObjectList, id: string): void {
    if (this.externalObjects.adopt(list, id)) this.logChanges('drawing');
  }

  /** Undoes `adopt`: the object has left the drawing, and belongs to the application again. */
  release(subject: Subject): void {
    this.externalObjects.release(subject);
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
      this.vhost.objects.topology,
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
    const { objects } = this.vhost;
    const found: string[] = [];
    // A CC header can contain a key that is too long to be a queue's name.
    for (const name of queues.filter((item) => Buffer.byteLength(item) <= MAX_NAME_BYTES))
      if (
        objects.topology.queues.has(name) ||
        (await objects.exists('queue', objects.names.toBrokerName(name)))
      )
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
            queue: this.vhost.objects.names.toDocumentName(String(queue.name)),
          }
        : [],
    );
    const { queues } = this.vhost.objects.topology;
    this.clients.update(
      connections.filter(({ user }) => user === this.user),
      subscriptions,
      (queue) => queues.has(queue),
    );
    this.logChanges();
  }

  private async pollObjects(): Promise<void> {
    const { sandbox, outages } = this;
    const { objects } = this.vhost;
    const { version } = objects;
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
    const unbound = this.externalObjects.sync({ exchanges, queues, bindings });
    this.logChanges();
    await this.cleanUpBindings(unbound);
  }

  private async cleanUpBindings(unbound: Binding[]): Promise<void> {
    if (unbound.length === 0) return;
    try {
      await this.vhost.onBindingsRemoved(unbound);
    } catch (error) {
      // The shadow queue's binding may already be gone, with its exchange or with the connection.
      if (!(error instanceof Refusal || error instanceof ConnectionLost))
        this.context.endRun(endingForError(error));
    }
  }

  private logChanges(by: ChangedBy = 'application', evidence?: Evidence): void {
    const state: ExternalState = { clients: this.clients.list(), ...this.externalObjects.list() };
    if (deepEqual(state, this.lastLogged)) return;
    const changes = changesBetween(this.lastLogged, state, by);
    this.lastLogged = state;
    this.context.emit(
      { type: 'outside', vhost: this.vhost.objects.topology.vhost, ...state, changes },
      evidence,
    );
  }
}
