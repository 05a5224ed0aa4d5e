import type { Binding, Exchange, Queue } from '@/lib/document/schema';
import { getEntry, withEntry, type Table } from '@/lib/document/table';
import { isStandardType } from '@/lib/semantics/routing/match';
import type { BeanIds } from './bean-ids';
import { entryTags, literal, tag, type Tag } from './write-xml';

const CORE = 'org.springframework.amqp.core';

/**
 * Generates a name as Spring's AnonymousQueue does. That class itself has fixed settings, and adds an
 * argument.
 */
const GENERATED_NAME = `#{T(${CORE}.Base64UrlNamingStrategy).DEFAULT.generateName()}`;

/** What writing a bean depends on. `admin` is set only if the file has several admins. */
export interface BeanContext {
  ids: BeanIds;
  admin?: string;
}

const unlessDefault = (defaultValue: boolean, value: boolean): boolean | undefined =>
  value === defaultValue ? undefined : value;

function argumentsTag(owner: string, table: Table): Tag[] {
  return Object.keys(table).length === 0 ? [] : [tag(`rabbit:${owner}-arguments`, {}, entryTags(table))];
}

/** Writes a `<bean>` of a Spring AMQP class, for what the rabbit namespace cannot express. */
function plainBean(
  id: string | undefined,
  type: string,
  values: string[],
  table: Table,
  more: Tag[],
  { admin }: BeanContext,
): Tag {
  return tag('bean', { id, class: `${CORE}.${type}` }, [
    ...values.map((value, index) => tag('constructor-arg', { index, value })),
    tag('constructor-arg', { index: values.length }, [tag('map', {}, entryTags(table))]),
    ...more,
    ...(admin ? [tag('property', { name: 'adminsThatShouldDeclare', ref: admin })] : []),
  ]);
}

export function queueBean(queue: Queue, { ids, admin }: BeanContext): Tag {
  const attributes = {
    id: ids.of(queue),
    name: queue.anonymous ? GENERATED_NAME : literal(queue.name),
    durable: unlessDefault(true, queue.durable),
    exclusive: unlessDefault(false, queue.exclusive),
    'auto-delete': unlessDefault(false, queue.auto_delete),
    'declared-by': admin,
  };
  // Always give a type, or the default queue type of the vhost or the node would apply.
  const typed = { 'x-queue-type': 'classic', ...queue.arguments };
  return tag('rabbit:queue', attributes, argumentsTag('queue', typed));
}

export function bindingBean(binding: Binding, context: BeanContext): Tag {
  const { source, vhost, destination, destination_type: kind, routing_key } = binding;
  const name = kind === 'queue' ? context.ids.queueName(vhost, destination) : literal(destination);
  const values = [name, kind.toUpperCase(), literal(source), literal(routing_key)];
  return plainBean(undefined, 'Binding', values, binding.arguments, [], context);
}

/**
 * Writes a binding to nest in its exchange's element. Returns undefined if that form cannot express the
 * binding.
 */
function innerBinding(binding: Binding, type: string, ids: BeanIds): Tag | undefined {
  const { vhost, destination, destination_type: kind, routing_key } = binding;
  const id = ids.find(kind, vhost, destination);
  const keyName = type === 'direct' ? 'key' : type === 'topic' ? 'pattern' : undefined;
  if (!id || (!keyName && routing_key !== '')) return undefined;
  return tag(
    'rabbit:binding',
    { [kind]: id, ...(keyName && { [keyName]: literal(routing_key) }) },
    type === 'headers'
      ? [tag('rabbit:binding-arguments', {}, entryTags(binding.arguments))]
      : argumentsTag('binding', binding.arguments),
  );
}

/** An exchange, with the bindings that start from it. */
export function exchangeBeans(exchange: Exchange, bindings: Binding[], context: BeanContext): Tag[] {
  const { ids, admin } = context;
  const { durable, auto_delete, internal } = exchange;
  const [id, name] = [ids.of(exchange), literal(exchange.name)];
  const inner =
    exchange.type === 'x-delayed-message' ? getEntry(exchange.arguments, 'x-delayed-type') : undefined;
  const delayed = typeof inner === 'string' && isStandardType(inner);
  const type = delayed ? inner : exchange.type;
  if (!isStandardType(type)) {
    const values = [name, literal(type), String(durable), String(auto_delete)];
    const more = internal ? [tag('property', { name: 'internal', value: true })] : [];
    return [
      plainBean(id, 'CustomExchange', values, exchange.arguments, more, context),
      ...bindings.map((binding) => bindingBean(binding, context)),
    ];
  }
  const [nested, standalone]: [Tag[], Tag[]] = [[], []];
  for (const binding of bindings) {
    const made = innerBinding(binding, type, ids);
    if (made) nested.push(made);
    else standalone.push(bindingBean(binding, context));
  }
  const attributes = {
    id,
    name,
    durable: unlessDefault(true, durable),
    'auto-delete': unlessDefault(false, auto_delete),
    internal: unlessDefault(false, internal),
    delayed: unlessDefault(false, delayed),
    'declared-by': admin,
  };
  const table = delayed ? withEntry(exchange.arguments, 'x-delayed-type', undefined) : exchange.arguments;
  const content = [
    ...argumentsTag('exchange', table),
    ...(nested.length > 0 ? [tag('rabbit:bindings', {}, nested)] : []),
  ];
  return [tag(`rabbit:${type}-exchange`, attributes, content), ...standalone];
}
