import { DEFAULT_VHOST } from '@/lib/document/fields';
import { idOf, refOf, sourceOf } from '@/lib/document/identity';
import type { Binding, Document } from '@/lib/document/schema';
import { withQueueTypes } from '@/lib/semantics/settings/queue-type';
import { describeUnsupportedFields } from '../left-out';
import type { Exported } from '../types';
import { BeanIds } from './bean-ids';
import { factoryBean, listenerBean, TARGET, templateBean, type ClientBeanContext } from './write-clients';
import { bindingBean, exchangeBeans, queueBean } from './write-topology';
import { comment, render, tag, type Tag } from './write-xml';

const SCHEMAS = 'http://www.springframework.org/schema';

const ROOT_START_TAG = `<beans xmlns="${SCHEMAS}/beans"
       xmlns:rabbit="${SCHEMAS}/rabbit"
       xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
       xsi:schemaLocation="${SCHEMAS}/beans https://www.springframework.org/schema/beans/spring-beans.xsd
                           ${SCHEMAS}/rabbit https://www.springframework.org/schema/rabbit/spring-rabbit.xsd">`;

/**
 * Writes each exchange with its bindings, and then the bindings of exchanges that are built in or not
 * declared.
 */
function routingBeans(
  { exchanges, bindings }: Document,
  contextOf: (vhost: string) => ClientBeanContext,
): Tag[] {
  const bySource = new Map<string, Binding[]>();
  for (const binding of bindings) {
    const id = idOf(sourceOf(binding));
    if (!bySource.has(id)) bySource.set(id, []);
    bySource.get(id)?.push(binding);
  }
  const declared = exchanges.flatMap((exchange) => {
    const id = idOf(refOf('exchange', exchange));
    const outgoing = bySource.get(id) ?? [];
    bySource.delete(id);
    return exchangeBeans(exchange, outgoing, contextOf(exchange.vhost));
  });
  return [
    ...declared,
    ...[...bySource.values()].flat().map((item) => bindingBean(item, contextOf(item.vhost))),
  ];
}

/**
 * Exports a Spring context that declares the topology. The listeners need the application's code, so they are
 * in a separate profile.
 */
export function toSpringXml(drawn: Document): Exported {
  const document = withQueueTypes(drawn);
  const { title, description, exchanges, queues, bindings, producers, consumers } = document;
  const ids = new BeanIds(document);
  const supported = [
    'title',
    'description',
    'exchanges',
    'queues',
    'bindings',
    'producers',
    'consumers',
  ] as const;
  const leftOut = [
    ...describeUnsupportedFields(document, TARGET, supported, {
      policies: 'Set policies on the broker, for example by importing the definitions export.',
      parameters: 'Set these on the broker, for example by importing the definitions export.',
    }),
    ...ids.renameNotes,
  ];

  const vhosts = new Set(
    [exchanges, queues, bindings, producers, consumers].flat().map(({ vhost }) => vhost),
  );
  const contexts = new Map<string, ClientBeanContext>();
  const connections = [...(vhosts.size > 0 ? vhosts : [DEFAULT_VHOST])].flatMap((vhost) => {
    const stem = vhosts.size > 1 && vhost !== DEFAULT_VHOST ? vhost : 'rabbit';
    const [factory, admin] = [ids.allocate(`${stem} connection factory`), ids.allocate(`${stem} admin`)];
    contexts.set(vhost, { ids, factory, admin: vhosts.size > 1 ? admin : undefined, leftOut });
    return [
      ...factoryBean(factory, ids.allocate(`${stem} client`), vhost),
      tag('rabbit:admin', { id: admin, 'connection-factory': factory }),
    ];
  });
  const contextOf = (vhost: string): ClientBeanContext => contexts.get(vhost) as ClientBeanContext;
  const templates = producers.flatMap((producer) => templateBean(producer, contextOf(producer.vhost)));
  const listeners = consumers.flatMap((consumer) =>
    listenerBean(consumer, ids.allocate(`${consumer.name} handler`), contextOf(consumer.vhost)),
  );
  if (templates.length > 0)
    leftOut.push(
      'A producer becomes a template. What it sends, and waiting for confirms, are for your code.',
    );
  if (listeners.length > 0)
    leftOut.push(
      'A consumer becomes a listener in the profile "listeners". The beans that handle its messages are for your code.',
    );

  const sections: [note: string | undefined, tags: Tag[]][] = [
    [undefined, description ? [tag('description', {}, description)] : []],
    [
      // An import reads the version from this comment.
      `${document.rabbitmq ? `For RabbitMQ ${document.rabbitmq}. ` : ''}The address comes from AMQP_URL. An admin declares everything when its first connection opens.`,
      connections,
    ],
    [undefined, queues.map((queue) => queueBean(queue, contextOf(queue.vhost)))],
    [undefined, routingBeans(document, contextOf)],
    [undefined, templates],
    [
      'Define the bean that each "ref" names, as a MessageListener or with a handleMessage method. Then activate this profile.',
      listeners.length > 0 ? [tag('beans', { profile: 'listeners' }, listeners)] : [],
    ],
  ];
  const lines = ['<?xml version="1.0" encoding="UTF-8"?>', comment(title), ROOT_START_TAG];
  for (const [note, tags] of sections) {
    if (tags.length > 0) lines.push(note ? `\n  ${comment(note)}` : '');
    for (const item of tags) render(item, '  ', lines);
  }
  return { files: [{ path: 'rabbit-context.xml', text: `${lines.join('\n')}\n\n</beans>\n` }], leftOut };
}
