import type { z } from 'zod';
import { queueFields, type consumerSchema } from '@/lib/document/consumer';
import { limits } from '@/lib/document/limits';
import type { producerSchema } from '@/lib/document/producer';
import { NameAllocator } from '../name-allocator';
import { classOf, type SpringContext } from './context';
import { evaluate } from './expression';
import { attribute, childrenOf, type Element } from './parse-xml';
import type { ConnectionReader } from './read-connections';
import type { TopologyReader } from './read-topology';
import { ElementSettings } from './settings';

type Producer = z.input<typeof producerSchema>;
type Consumer = z.input<typeof consumerSchema>;

const SPRING_PREFETCH = 250;
const SPRING_REPLY_TIMEOUT_MS = 5_000;

/** In Spring's `auto` mode, the container acks after the listener returns. */
const modes = new Map<string, Consumer['mode']>([
  ['auto', 'worker'],
  ['manual', 'by-hand'],
  ['none', 'auto-ack'],
]);

function isTemplate(element: Element): boolean {
  return element.kind === 'rabbit:template' || classOf(element) === 'RabbitTemplate';
}

/** An inner bean uses the id of the bean that contains it. */
function idOf(element: Element | undefined): string | undefined {
  return element && (attribute(element, 'id') ?? idOf(element.parent));
}

/** Reads a file's listeners, templates and adapters as consumers and producers. */
export class ClientReader {
  readonly producers: Producer[] = [];
  readonly consumers: Consumer[] = [];
  /** The producers whose routing key is not in the file. */
  readonly withoutKey: Producer[] = [];
  private readonly names = new NameAllocator();

  constructor(
    private readonly context: SpringContext,
    private readonly connections: ConnectionReader,
    private readonly topology: TopologyReader,
  ) {
    const adapterHelpers = new Set<Element | undefined>();
    for (const element of context.elements.filter(({ kind }) => /^int-amqp:(in|out)bound-/.test(kind))) {
      const settings = new ElementSettings(context, element);
      const helper = settings.bean('listener-container', 'amqp-template');
      adapterHelpers.add(helper);
      const shared = helper && new ElementSettings(context, helper);
      if (element.kind.includes('inbound')) this.readInboundAdapter(settings, shared);
      else this.readOutboundAdapter(settings, shared && isTemplate(shared.element) ? shared : undefined);
      settings.reportUnread();
    }
    for (const element of context.elements) {
      if (adapterHelpers.has(element)) continue;
      if (element.kind === 'rabbit:listener-container') this.container(new ElementSettings(context, element));
      else if (isTemplate(element)) this.template(new ElementSettings(context, element));
      else if (
        /^org\.springframework\.amqp\..*MessageListenerContainer$/.test(attribute(element, 'class') ?? '')
      ) {
        const settings = new ElementSettings(context, element);
        this.addConsumer(idOf(element) ?? 'listener', settings, settings);
        settings.reportUnread();
      }
    }
  }

  private queuesOf(listener: ElementSettings): string[] {
    const names = listener.rawText('queue-names') ?? '';
    const references = listener.rawText('queues') ?? '';
    const items = (list: string): string[] => list.split(',').flatMap((item) => item.trim() || []);
    // A placeholder can hold a whole list, so split the names after filling it in.
    const queues = new Set([
      ...items(this.context.text(names)),
      ...items(references).map((reference) => this.topology.resolveName(reference, 'queue')),
    ]);
    if (queues.size > limits.instances + 1)
      this.context.leftOut.add(
        `Only the first ${limits.instances + 1} queues of ${listener.label} are read.`,
      );
    return [...queues].slice(0, limits.instances + 1);
  }

  private addConsumer(
    wanted: string,
    listener: ElementSettings,
    container: ElementSettings,
    more: Partial<Consumer> = {},
  ): void {
    const { vhost } = this.connections.connectionOf(container);
    const name = this.names.allocate(wanted, `consumer ${vhost}`);
    listener.label = `consumer "${name}"`;
    const acknowledge = container.text('acknowledge', 'acknowledge-mode')?.trim() || 'auto';
    const mode = modes.get(acknowledge.toLowerCase()) ?? 'worker';
    if (!modes.has(acknowledge.toLowerCase()))
      this.context.repaired.add(
        `Consumer "${name}" acknowledges as "${acknowledge}", which is taken as auto.`,
      );
    const prefetch = container.count(['prefetch', 'prefetch-count'], SPRING_PREFETCH, 0, limits.prefetch);
    const isDirect =
      container.text('type') === 'direct' ||
      container.rawText('consumers-per-queue') !== undefined ||
      classOf(container.element) === 'DirectMessageListenerContainer';
    const batch = isDirect
      ? 0
      : container.count(['batch-size', 'transaction-size', 'tx-size'], 1, 1, limits.prefetch);
    const concurrencySettings = isDirect ? ['consumers-per-queue'] : ['concurrency', 'concurrent-consumers'];
    const hasPriority = listener.rawText('priority')?.trim();
    const priority = listener.count(['priority'], 0, -(2 ** 31), 2 ** 31 - 1);
    this.consumers.push({
      name,
      vhost,
      ...queueFields(this.queuesOf(listener)),
      mode,
      // Spring sets no prefetch without acks. Otherwise its simple container raises the prefetch to the batch
      // size.
      prefetch: mode === 'auto-ack' ? 0 : Math.max(prefetch, batch),
      instances: container.count(concurrencySettings, 1, 1, limits.instances),
      exclusive: listener.flag('exclusive', false),
      autostart: container.flag('auto-startup', true),
      arguments: hasPriority ? { 'x-priority': priority } : listener.table('consumer-arguments'),
      ...more,
    });
  }

  private container(container: ElementSettings): void {
    const listeners = childrenOf(container.element, 'rabbit:listener');
    for (const element of listeners) {
      const listener = new ElementSettings(this.context, element);
      const handler = [listener.rawText('ref'), listener.rawText('method')].filter(Boolean).join('.');
      listener.rawText('admin');
      this.addConsumer(attribute(element, 'id') ?? (handler || 'listener'), listener, container);
      listener.reportUnread();
    }
    if (listeners.length > 0) container.reportUnread();
    else this.context.leftOut.add(`The ${container.label} has no listener.`);
  }

  private readInboundAdapter(adapter: ElementSettings, container: ElementSettings | undefined): void {
    const channel = adapter.rawText('channel', 'request-channel');
    const hasContainer = container && !isTemplate(container.element);
    const settings = hasContainer ? container : adapter;
    const replies = adapter.element.kind.endsWith('gateway');
    this.addConsumer(
      attribute(adapter.element, 'id') ?? channel ?? 'adapter',
      settings,
      settings,
      replies ? { mode: 'worker', rules: [{ outcome: 'reply' }] } : {},
    );
    adapter.label = settings.label;
    settings.reportUnread();
  }

  private addProducer(
    wanted: string,
    settings: ElementSettings,
    template: ElementSettings | undefined,
  ): Producer {
    const { vhost, safety } = this.connections.connectionOf(template);
    const name = this.names.allocate(wanted, `producer ${vhost}`);
    settings.label = `producer "${name}"`;
    const isTransient = settings.text('default-delivery-mode') === 'NON_PERSISTENT';
    const producer: Producer = {
      name,
      vhost,
      exchange: template?.text('exchange') ?? '',
      routing_key: template?.text('routing-key') ?? '',
      mandatory: template?.flag('mandatory', false),
      safety: template?.flag('channel-transacted', false) ? 'transaction' : safety,
      properties: { delivery_mode: isTransient ? 1 : 2 },
    };
    this.producers.push(producer);
    return producer;
  }

  private request(template: ElementSettings | undefined): Producer['request'] {
    const reference = template?.rawText('reply-queue');
    const address = template?.text('reply-address');
    const isQueue = address !== undefined && !/\/|^amq\.rabbitmq\.reply-to$/.test(address);
    if (template) for (const inner of template.element.children) this.context.used.add(inner);
    return {
      reply_queue: reference ? this.topology.resolveName(reference, 'queue') : isQueue ? address : undefined,
      timeout_ms: template?.count(['reply-timeout'], SPRING_REPLY_TIMEOUT_MS, 1, limits.delayMs),
    };
  }

  private template(template: ElementSettings): void {
    if (template.rawText('exchange', 'routing-key') === undefined) {
      this.context.leftOut.add(
        `The ${template.label} names no exchange or key, so only the code knows where it sends.`,
      );
      return;
    }
    const producer = this.addProducer(idOf(template.element) ?? 'template', template, template);
    if (producer.routing_key === '') this.withoutKey.push(producer);
    if (template.rawText('reply-queue', 'reply-address', 'reply-timeout'))
      producer.request = this.request(template);
    template.reportUnread();
  }

  private readOutboundAdapter(adapter: ElementSettings, template: ElementSettings | undefined): void {
    const channel = adapter.rawText('channel', 'request-channel');
    const producer = this.addProducer(
      attribute(adapter.element, 'id') ?? channel ?? 'adapter',
      adapter,
      template,
    );
    const setting = (name: string): string | null | undefined => {
      const expression = adapter.text(`${name}-expression`);
      if (expression === undefined) return adapter.text(name);
      const value = evaluate(expression, { nameOf: () => undefined, property: () => undefined });
      if (typeof value === 'string') return value;
      this.context.leftOut.add(
        `The ${name} of ${adapter.label} is worked out for each message, as ${expression}.`,
      );
      return null;
    };
    const [exchange, key] = [setting('exchange-name'), setting('routing-key')];
    if (exchange !== undefined) producer.exchange = exchange ?? undefined;
    if (key !== undefined) producer.routing_key = key ?? '';
    if (producer.routing_key === '') this.withoutKey.push(producer);
    if (adapter.element.kind.endsWith('gateway')) producer.request = this.request(template);
  }
}
