import { DEFAULT_VHOST } from '../../document/fields';
import { idOf, refOf, sourceOf } from '../../document/identity';
import type { Binding, Document } from '../../document/schema';
import type { Exported } from '../format';
import { unexpressed } from '../unexpressed';
import { bindingBean, exchangeBeans, queueBean } from './beans';
import { factoryBean, listenerBean, TARGET, templateBean, type ClientSite } from './clients';
import { Ids } from './ids';
import { comment, render, tag, type Tag } from './markup';

const SCHEMAS = 'http://www.springframework.org/schema';

const OPENING = `<beans xmlns="${SCHEMAS}/beans"
       xmlns:rabbit="${SCHEMAS}/rabbit"
       xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
       xsi:schemaLocation="${SCHEMAS}/beans https://www.springframework.org/schema/beans/spring-beans.xsd
                           ${SCHEMAS}/rabbit https://www.springframework.org/schema/rabbit/spring-rabbit.xsd">`;

/**
 * Writes each exchange with its bindings, and then the bindings of exchanges that are built in or not
 * declared.
 */
function routingBeans({ exchanges, bindings }: Document, siteOf: (vhost: string) => ClientSite): Tag[] {
  const bySource = new Map<string, Binding[]>();
  for (const binding of bindings) {
    const id = idOf(sourceOf(binding));
    if (!bySource.has(id)) bySource.set(id, []);
    bySource.get(id)?.push(binding);
  }
  const declared = exchanges.flatMap((exchange) => {
    const id = idOf(refOf('exchange', exchange));
    const own = bySource.get(id) ?? [];
    bySource.delete(id);
    return exchangeBeans(exchange, own, siteOf(exchange.vhost));
  });
  return [...declared, ...[...bySource.values()].flat().map((one) => bindingBean(one, siteOf(one.vhost)))];
}

/**
 * Exports a Spring context that declares the topology. The listeners need the application's code, so they are
 * in a separate profile.
 */
export function toSpringXml(document: Document): Exported {
  const { title, description, exchanges, queues, bindings, producers, consumers } = document;
  const ids = new Ids(document);
  const carried = [
    'title',
    'description',
    'exchanges',
    'queues',
    'bindings',
    'producers',
    'consumers',
  ] as const;
  const leftOut = [
    ...unexpressed(document, TARGET, carried, {
      policies: 'Set policies on the broker, for example by importing the definitions export.',
    }),
    ...ids.renamed,
  ];

  const vhosts = new Set(
    [exchanges, queues, bindings, producers, consumers].flat().map(({ vhost }) => vhost),
  );
  const sites = new Map<string, ClientSite>();
  const connections = [...(vhosts.size > 0 ? vhosts : [DEFAULT_VHOST])].flatMap((vhost) => {
    const stem = vhosts.size > 1 && vhost !== DEFAULT_VHOST ? vhost : 'rabbit';
    const [factory, admin] = [ids.fresh(`${stem} connection factory`), ids.fresh(`${stem} admin`)];
    sites.set(vhost, { ids, factory, admin: vhosts.size > 1 ? admin : undefined, leftOut });
    return [
      ...factoryBean(factory, ids.fresh(`${stem} client`), vhost),
      tag('rabbit:admin', { id: admin, 'connection-factory': factory }),
    ];
  });
  const siteOf = (vhost: string): ClientSite => sites.get(vhost) as ClientSite;
  const templates = producers.flatMap((producer) => templateBean(producer, siteOf(producer.vhost)));
  const listeners = consumers.flatMap((consumer) =>
    listenerBean(consumer, ids.fresh(`${consumer.name} handler`), siteOf(consumer.vhost)),
  );
  if (templates.length > 0)
    leftOut.push(
      'A producer becomes a template. What it sends, and waiting for confirms, are for your code.',
    );
  if (listeners.length > 0)
    leftOut.push(
      'A consumer becomes a listener in the profile "listeners". The beans that handle its messages are for your code.',
    );

  const sections: [remark: string | undefined, tags: Tag[]][] = [
    [undefined, description ? [tag('description', {}, description)] : []],
    [
      'The address comes from AMQP_URL. An admin declares everything when its first connection opens.',
      connections,
    ],
    [undefined, queues.map((queue) => queueBean(queue, siteOf(queue.vhost)))],
    [undefined, routingBeans(document, siteOf)],
    [undefined, templates],
    [
      'Define the bean that each "ref" names, as a MessageListener or with a handleMessage method. Then activate this profile.',
      listeners.length > 0 ? [tag('beans', { profile: 'listeners' }, listeners)] : [],
    ],
  ];
  const lines = ['<?xml version="1.0" encoding="UTF-8"?>', comment(title), OPENING];
  for (const [remark, tags] of sections) {
    if (tags.length > 0) lines.push(remark ? `\n  ${comment(remark)}` : '');
    for (const one of tags) render(one, '  ', lines);
  }
  return { files: [{ path: 'rabbit-context.xml', text: `${lines.join('\n')}\n\n</beans>\n` }], leftOut };
}
