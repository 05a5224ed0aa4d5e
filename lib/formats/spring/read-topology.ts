import { isBuiltInExchange, builtInExchanges } from '@/lib/document/identity';
import type { Binding, Exchange, Queue } from '@/lib/document/schema';
import { canonicalJson } from '@/lib/document/table';
import { NameAllocator } from '../name-allocator';
import { classOf, type SpringContext } from './context';
import { attribute, childrenOf, describeElement, type Element } from './parse-xml';
import type { ConnectionReader } from './read-connections';
import { ElementSettings } from './settings';

type Kind = Binding['destination_type'];

/** An expression that generates a new name at every start. */
const RANDOM_NAME = /#\{.*(randomUUID|generateName)\(\)/;

/** Returns `queue`, `binding`, or an exchange's type. */
function roleOf(element: Element): string | undefined {
  const isCore = attribute(element, 'class')?.startsWith('org.springframework.amqp.core.');
  const match = isCore
    ? /^(?:(?:Anonymous)?(Queue)|(Binding)|(Direct|Topic|Fanout|Headers|Custom)Exchange)$/.exec(
        classOf(element) ?? '',
      )
    : /^rabbit:(?:(queue)|(direct|topic|fanout|headers)-exchange)$/.exec(element.kind);
  return match?.slice(1).find(Boolean)?.toLowerCase();
}

/** Reads a file's queues, exchanges and bindings. Identical declarations are merged. */
export class TopologyReader {
  readonly queues = new Map<string, Queue>();
  readonly exchanges = new Map<string, Exchange>();
  readonly bindings = new Map<string, Binding>();
  private readonly names = new Map<Element, string | undefined>();
  private readonly anonymous = new Set<Element>();
  private depth = 0;

  constructor(
    private readonly context: SpringContext,
    private readonly connections: ConnectionReader,
  ) {
    context.nameOf = (element) => this.nameOf(element);
    const declared = context.elements.flatMap((element) => {
      const role = roleOf(element);
      if (!role) return [];
      const settings = new ElementSettings(context, element);
      if (!context.isOverridden(element)) return { role, settings };
      context.leftOut.add(`The ${settings.label} is overridden by a later bean of the same id.`);
      return [];
    });
    this.labelAnonymousQueues(
      declared.filter(({ role }) => role === 'queue').map(({ settings }) => settings),
    );
    for (const { role, settings } of declared) {
      if (role === 'queue') this.queue(settings);
      else if (role === 'binding') this.bindingBean(settings);
      else this.exchange(settings, role);
      if (!settings.flag('auto-declare', true) || !settings.flag('should-declare', true))
        context.repaired.add(
          `Spring expects ${settings.label} to exist already. Here it is declared like the rest.`,
        );
      settings.reportUnread();
    }
  }

  /** Labels each anonymous queue with its bean id, adding a number if another queue has that name. */
  private labelAnonymousQueues(queues: ElementSettings[]): void {
    const labels = new NameAllocator();
    for (const settings of queues) {
      const written = settings.rawText('name');
      if (!written?.trim() || RANDOM_NAME.test(written) || this.context.text(written, false) === '')
        this.anonymous.add(settings.element);
      else labels.allocate(this.context.text(written, false), this.connections.declaringVhosts(settings)[0]);
    }
    this.names.clear();
    for (const settings of queues.filter(({ element }) => this.anonymous.has(element))) {
      const wanted = attribute(settings.element, 'id') ?? 'anonymous';
      this.names.set(
        settings.element,
        labels.allocate(wanted, this.connections.declaringVhosts(settings)[0]),
      );
    }
  }

  private nameOf(element: Element): string | undefined {
    // A name can refer to another bean's name, so limit the depth.
    if (this.names.has(element) || !roleOf(element) || this.depth > 4) return this.names.get(element);
    this.names.set(element, undefined);
    this.depth++;
    const name = new ElementSettings(this.context, element).text('name');
    this.depth--;
    this.names.set(element, name);
    return name;
  }

  /**
   * The name of the queue or exchange that a reference points to. A reference to no bean in this file is used
   * as the name.
   */
  resolveName(reference: string, kind: Kind): string {
    const bean = this.context.bean(reference);
    const role = bean && roleOf(bean);
    const fits = bean && role && (role === 'queue') === (kind === 'queue');
    return (fits ? this.nameOf(bean) : undefined) ?? this.context.text(reference);
  }

  private queue(settings: ElementSettings): void {
    const anonymous = this.anonymous.has(settings.element);
    const name = this.nameOf(settings.element) || 'anonymous';
    settings.label = `queue "${name}"`;
    const type = classOf(settings.element);
    const isTemporary = type ? type === 'AnonymousQueue' : !settings.rawText('name')?.trim();
    const queue = {
      name,
      durable: settings.flag('durable', !isTemporary),
      auto_delete: settings.flag('auto-delete', isTemporary),
      exclusive: settings.flag('exclusive', isTemporary),
      anonymous,
      arguments: settings.table('queue-arguments', 'arguments'),
    };
    if (anonymous && settings.rawText('name')?.includes('randomUUID'))
      this.context.repaired.add(
        `Queue "${name}" gets a new name at every start, so it is an anonymous one here.`,
      );
    for (const vhost of this.connections.declaringVhosts(settings))
      this.queues.set(canonicalJson([vhost, queue]), { ...queue, vhost });
  }

  private exchange(settings: ElementSettings, role: string): void {
    const name = this.nameOf(settings.element);
    if (settings.rawText('name') === undefined || name === undefined) {
      this.context.leftOut.add(`The ${settings.label} has no name, so it is left out with its bindings.`);
      return;
    }
    settings.label = `exchange "${name}"`;
    const type = role === 'custom' ? (settings.text('type') ?? '') : role;
    const declaredArguments = settings.table('arguments');
    const isDelayed = settings.flag('delayed', false);
    const exchange = {
      name,
      type: isDelayed ? 'x-delayed-message' : type,
      durable: settings.flag('durable', true),
      auto_delete: settings.flag('auto-delete', false),
      internal: settings.flag('internal', false),
      arguments: isDelayed ? { ...declaredArguments, 'x-delayed-type': type } : declaredArguments,
    };
    const hasBuiltInSettings =
      exchange.type === builtInExchanges.get(name) && exchange.durable && !exchange.auto_delete;
    const exists = isBuiltInExchange(name) && (name === '' || hasBuiltInSettings);
    const vhosts = this.connections.declaringVhosts(settings);
    for (const vhost of exists ? [] : vhosts)
      this.exchanges.set(canonicalJson([vhost, exchange]), { ...exchange, vhost });
    for (const list of childrenOf(settings.element, 'rabbit:bindings')) {
      this.context.used.add(list);
      for (const element of childrenOf(list, 'rabbit:binding')) this.binding(element, name, type, vhosts);
    }
  }

  private binding(element: Element, source: string, type: string, vhosts: string[]): void {
    const settings = new ElementSettings(this.context, element);
    const [queue, exchange] = [settings.rawText('queue')?.trim(), settings.rawText('exchange')?.trim()];
    if (!queue === !exchange) {
      this.context.leftOut.add(`The ${describeElement(element)} must name either a queue or an exchange.`);
      return;
    }
    const kind = queue ? 'queue' : 'exchange';
    const destination = this.resolveName(element.attributes.get(kind) ?? '', kind);
    settings.label = `the binding from "${source}" to "${destination}"`;
    const header = type === 'headers' ? settings.text('key') : undefined;
    const declaredArguments = settings.table();
    // On a direct exchange, Spring uses the destination's name as the default binding key.
    const key =
      type === 'direct'
        ? (settings.text('key') ?? destination)
        : type === 'topic'
          ? settings.text('pattern')
          : undefined;
    this.bind(vhosts, {
      source,
      destination,
      destination_type: kind,
      routing_key: key ?? '',
      arguments: header
        ? { ...declaredArguments, [header]: settings.text('value') ?? '' }
        : declaredArguments,
    });
    settings.reportUnread();
  }

  private bindingBean(settings: ElementSettings): void {
    const [source, destination] = [settings.text('exchange'), settings.text('destination')];
    if (source === undefined || destination === undefined) {
      this.context.leftOut.add(
        `The ${settings.label} is a binding that lacks its exchange or its destination.`,
      );
      return;
    }
    settings.label = `the binding from "${source}" to "${destination}"`;
    this.bind(this.connections.declaringVhosts(settings), {
      source,
      destination,
      destination_type: settings.rawText('destination-type')?.includes('EXCHANGE') ? 'exchange' : 'queue',
      routing_key: settings.text('routing-key') ?? '',
      arguments: settings.table('arguments'),
    });
  }

  private bind(vhosts: string[], fields: Omit<Binding, 'vhost'>): void {
    if (fields.source === '' && fields.routing_key === fields.destination) {
      this.context.leftOut.add(
        `The binding of "${fields.destination}" to the default exchange is one that every queue has, and Spring does not send it.`,
      );
      return;
    }
    const { source, destination_type, destination, routing_key, arguments: table } = fields;
    const match = Object.keys(table).length > 0 ? canonicalJson(table) : '';
    for (const vhost of vhosts) {
      const key = JSON.stringify([vhost, source, destination_type, destination, routing_key, match]);
      this.bindings.set(key, { ...fields, vhost });
    }
  }
}
