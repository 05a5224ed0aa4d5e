import type { Binding, Exchange, Queue } from '../../document/schema';
import { entry, withEntry, type Table } from '../../document/table';
import { isStandardType } from '../../routing/match';
import type { Ids } from './ids';
import { entriesOf, literal, tag, type Tag } from './markup';

const CORE = 'org.springframework.amqp.core';

/**
 * Generates a name as Spring's AnonymousQueue does. That class itself has fixed settings, and adds an
 * argument.
 */
const GENERATED_NAME = `#{T(${CORE}.Base64UrlNamingStrategy).DEFAULT.generateName()}`;

/** What writing a bean depends on. `admin` is set only if the file has several admins. */
export interface Site {
  ids: Ids;
  admin?: string;
}

const unless = (usual: boolean, value: boolean): boolean | undefined => (value === usual ? undefined : value);

function argumentsTag(owner: string, table: Table): Tag[] {
  return Object.keys(table).length === 0 ? [] : [tag(`rabbit:${owner}-arguments`, {}, entriesOf(table))];
}

/** Writes a `<bean>` of a Spring AMQP class, for what the rabbit namespace cannot express. */
function plainBean(
  id: string | undefined,
  type: string,
  values: string[],
  table: Table,
  more: Tag[],
  { admin }: Site,
): Tag {
  return tag('bean', { id, class: `${CORE}.${type}` }, [
    ...values.map((value, index) => tag('constructor-arg', { index, value })),
    tag('constructor-arg', { index: values.length }, [tag('map', {}, entriesOf(table))]),
    ...more,
    ...(admin ? [tag('property', { name: 'adminsThatShouldDeclare', ref: admin })] : []),
  ]);
}

export function queueBean(queue: Queue, { ids, admin }: Site): Tag {
  const attributes = {
    id: ids.of(queue),
    name: queue.anonymous ? GENERATED_NAME : literal(queue.name),
    durable: unless(true, queue.durable),
    exclusive: unless(false, queue.exclusive),
    'auto-delete': unless(false, queue.auto_delete),
    'declared-by': admin,
  };
  return tag('rabbit:queue', attributes, argumentsTag('queue', queue.arguments));
}

export function bindingBean(binding: Binding, site: Site): Tag {
  const { source, vhost, destination, destination_type: kind, routing_key } = binding;
  const name = kind === 'queue' ? site.ids.queueName(vhost, destination) : literal(destination);
  const values = [name, kind.toUpperCase(), literal(source), literal(routing_key)];
  return plainBean(undefined, 'Binding', values, binding.arguments, [], site);
}

/**
 * Writes a binding to nest in its exchange's element. Returns undefined if that form cannot express the
 * binding.
 */
function innerBinding(binding: Binding, type: string, ids: Ids): Tag | undefined {
  const { vhost, destination, destination_type: kind, routing_key } = binding;
  const id = ids.find(kind, vhost, destination);
  const keyName = type === 'direct' ? 'key' : type === 'topic' ? 'pattern' : undefined;
  if (!id || (!keyName && routing_key !== '')) return undefined;
  return tag(
    'rabbit:binding',
    { [kind]: id, ...(keyName && { [keyName]: literal(routing_key) }) },
    type === 'headers'
      ? [tag('rabbit:binding-arguments', {}, entriesOf(binding.arguments))]
      : argumentsTag('binding', binding.arguments),
  );
}

/** An exchange, with the bindings that start from it. */
export function exchangeBeans(exchange: Exchange, bindings: Binding[], site: Site): Tag[] {
  const { ids, admin } = site;
  const { durable, auto_delete, internal } = exchange;
  const [id, name] = [ids.of(exchange), literal(exchange.name)];
  const inner =
    exchange.type === 'x-delayed-message' ? entry(exchange.arguments, 'x-delayed-type') : undefined;
  const delayed = typeof inner === 'string' && isStandardType(inner);
  const type = delayed ? inner : exchange.type;
  if (!isStandardType(type)) {
    const values = [name, literal(type), String(durable), String(auto_delete)];
    const more = internal ? [tag('property', { name: 'internal', value: true })] : [];
    return [
      plainBean(id, 'CustomExchange', values, exchange.arguments, more, site),
      ...bindings.map((binding) => bindingBean(binding, site)),
    ];
  }
  const [within, beside]: [Tag[], Tag[]] = [[], []];
  for (const binding of bindings) {
    const made = innerBinding(binding, type, ids);
    if (made) within.push(made);
    else beside.push(bindingBean(binding, site));
  }
  const attributes = {
    id,
    name,
    durable: unless(true, durable),
    'auto-delete': unless(false, auto_delete),
    internal: unless(false, internal),
    delayed: unless(false, delayed),
    'declared-by': admin,
  };
  const table = delayed ? withEntry(exchange.arguments, 'x-delayed-type', undefined) : exchange.arguments;
  const content = [
    ...argumentsTag('exchange', table),
    ...(within.length > 0 ? [tag('rabbit:bindings', {}, within)] : []),
  ];
  return [tag(`rabbit:${type}-exchange`, attributes, content), ...beside];
}
