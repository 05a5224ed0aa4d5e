import { isAutoAck, queuesOf } from '@/lib/document/consumer';
import { DEFAULT_VHOST } from '@/lib/document/fields';
import { hasPlaceholders } from '@/lib/document/placeholders';
import type { Consumer, Producer } from '@/lib/document/schema';
import { getEntry } from '@/lib/document/table';
import { describeUnsupported, describeUnsupportedSettings } from '../left-out';
import type { BeanContext } from './write-topology';
import { literal, tag, type Tag } from './write-xml';

export const TARGET = 'Spring XML';

/** A `BeanContext` for templates and listeners, which also need a connection factory. */
export interface ClientBeanContext extends BeanContext {
  factory: string;
  leftOut: string[];
}

// This is an expression, because a placeholder would need a resolver that competes with the application's
// own.
const ADDRESS = "(environment['AMQP_URL'] ?: 'amqp://localhost')";

export function factoryBean(id: string, clientId: string, vhost: string): Tag[] {
  const property = (name: string, value: string): Tag => tag('property', { name, value });
  return [
    tag(
      'bean',
      { id: clientId, class: 'org.springframework.amqp.rabbit.connection.RabbitConnectionFactoryBean' },
      [
        // The Java client reads a trailing `/` as the vhost "".
        property('uri', `#{${ADDRESS}.replaceFirst('/$', '')}`),
        // With only the `amqps` scheme, the client would trust any certificate.
        property('useSSL', `#{${ADDRESS}.startsWith('amqps')}`),
      ],
    ),
    tag('rabbit:connection-factory', {
      id,
      'connection-factory': clientId,
      'virtual-host': vhost === DEFAULT_VHOST ? undefined : literal(vhost),
    }),
  ];
}

export function templateBean(producer: Producer, { ids, factory, leftOut }: ClientBeanContext): Tag[] {
  const { name, vhost, exchange, routing_key, safety } = producer;
  if (exchange === undefined) {
    leftOut.push(describeUnsupported(`Producer "${name}", which sends to nothing,`, TARGET));
    return [];
  }
  const isFixed = !hasPlaceholders(routing_key);
  const isTransacted = safety === 'transaction';
  leftOut.push(
    ...describeUnsupportedSettings('producer', producer, TARGET, [
      'exchange',
      'mandatory',
      ...(isFixed ? (['routing_key'] as const) : []),
      ...(isTransacted || safety === 'none' ? (['safety'] as const) : []),
    ]),
  );
  const key = exchange === '' ? ids.queueName(vhost, routing_key) : literal(routing_key);
  return [
    tag('rabbit:template', {
      id: ids.of(producer),
      'connection-factory': factory,
      exchange: literal(exchange),
      'routing-key': isFixed && key !== '' ? key : undefined,
      mandatory: producer.mandatory || undefined,
      'channel-transacted': isTransacted || undefined,
    }),
  ];
}

export function listenerBean(consumer: Consumer, handler: string, context: ClientBeanContext): Tag[] {
  const { ids, factory, admin, leftOut } = context;
  const { name, vhost, mode, instances } = consumer;
  const queues = queuesOf(consumer);
  const references = queues.map((queue) => ids.find('queue', vhost, queue));
  const isDeclared = !references.includes(undefined);
  // Spring splits a list of names at its commas, and trims them.
  if (queues.length === 0 || (!isDeclared && queues.some((queue) => /,|^\s|\s$|^$/.test(queue)))) {
    leftOut.push(describeUnsupported(`Consumer "${name}", whose queue is not declared,`, TARGET));
    return [];
  }
  const given = getEntry(consumer.arguments, 'x-priority');
  const priority = typeof given === 'number' && (given | 0) === given ? given : undefined;
  const supportsAllArguments = Object.keys(consumer.arguments).length === (priority === undefined ? 0 : 1);
  leftOut.push(
    ...describeUnsupportedSettings('consumer', consumer, TARGET, [
      ...([
        'queue',
        'more_queues',
        'mode',
        'auto_ack',
        'instances',
        'prefetch',
        'exclusive',
        'autostart',
      ] as const),
      ...(supportsAllArguments ? (['arguments'] as const) : []),
    ]),
  );
  const listener = tag('rabbit:listener', {
    id: ids.of(consumer),
    ref: handler,
    queues: isDeclared ? references.join(', ') : undefined,
    'queue-names': isDeclared ? undefined : queues.map((queue) => ids.queueName(vhost, queue)).join(','),
    exclusive: consumer.exclusive || undefined,
    priority,
    admin,
  });
  // The simple container treats a prefetch of 0 as 1. The direct container treats it as no limit, as the
  // broker does.
  const isDirect = !isAutoAck(consumer) && consumer.prefetch === 0;
  const attributes = {
    type: isDirect ? 'direct' : undefined,
    'connection-factory': factory,
    acknowledge: isAutoAck(consumer) ? 'none' : mode === 'by-hand' ? 'manual' : 'auto',
    prefetch: isAutoAck(consumer) ? undefined : consumer.prefetch,
    [isDirect ? 'consumers-per-queue' : 'concurrency']: instances > 1 ? instances : undefined,
    'auto-startup': consumer.autostart ? undefined : false,
  };
  return [tag('rabbit:listener-container', attributes, [listener])];
}
