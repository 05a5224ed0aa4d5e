import type { Document } from '@/lib/document/schema';
import type { Exported } from '../../types';
import { deliveryFeaturesOf } from '../function-bodies';
import {
  counters,
  handlerMethod,
  handlerName,
  injected,
  PACKAGE,
  producerMethods,
  sources,
  classBlock,
} from '../jvm/classes';
import { block, chain, group, javaDialect, propertiesOf, string, ValueWriter } from '../jvm/dialect';
import * as common from '../jvm/support';
import { lines, paragraphs } from '../layout';
import type { ConsumerModel, MessageModel, Name, ProgramModel } from '../model';
import { camelCase, constantCase } from '../names';
import { planProgram } from '../plan/program';
import { exportProject } from '../project';
import * as support from './support';
import { bean, topology } from './topology';

const values = new ValueWriter('Topology.', (name) => `topology.${name}().getActualName()`);

const dialect = javaDialect(values, (message, key, body) => {
  const calls = propertiesOf(message, values).map(([words, value]) => {
    const mode = `MessageDeliveryMode.${value === '2' ? '' : 'NON_'}PERSISTENT`;
    return `.${camelCase(['set', ...words])}(${words[0] === 'delivery' ? mode : value})`;
  });
  const headers = message.headers.map(([name, value]) =>
    group('.setHeader(', [string(name), values.value(value)], ')'),
  );
  const built = chain(`Publisher.message(${body})`, [calls, headers, '.build()']);
  return group('publisher.publish(', [values.text(message.exchange), key, built], ');');
});

/** The name contains a dot, so that it cannot clash with the bean of a queue or an exchange. */
const factoryName = ({ words }: ConsumerModel): string => `${camelCase(words)}.containers`;

/**
 * Writes a container factory, because `@RabbitListener` has no attribute for the prefetch or the arguments.
 */
function factory(model: ConsumerModel): string {
  const { words, prefetch, arguments: table } = model;
  const parameters = [
    'SimpleRabbitListenerContainerFactoryConfigurer configurer',
    'ConnectionFactory connections',
  ];
  parameters.push('ContainerCustomizer<SimpleMessageListenerContainer> patience');
  const more = `.setConsumerArguments(${values.table(table)})`;
  const customizer = `${block('container ->', 'patience.configure(container);', `container${more};`)}`;
  return bean(
    group(
      `SimpleRabbitListenerContainerFactory ${camelCase(['containers', 'of', ...words])}(`,
      parameters,
      ')',
    ),
    'var factory = new SimpleRabbitListenerContainerFactory();',
    'configurer.configure(factory, connections);',
    `factory.setPrefetchCount(${prefetch});`,
    `factory.setContainerCustomizer(${table.length > 0 ? customizer : 'patience'});`,
    'return factory;',
  ).replace('@Bean', `@Bean("${factoryName(model)}")`);
}

function listener(model: ConsumerModel, hasFactory: boolean, declared: Set<Name>): string {
  const { name, words, queues, instances, exclusive, autostart } = model;
  const references = queues.map((queue) =>
    declared.has(queue)
      ? `"#{@${camelCase(queue.words)}}"`
      : `"#{T(${PACKAGE}.Topology).${constantCase(queue.words)}}"`,
  );
  const attributes = [
    `id = "${camelCase(words)}"`,
    `queues = ${references.length > 1 ? group('{', references, '}') : references.join('')}`,
    instances > 1 && `concurrency = "${instances}"`,
    exclusive && 'exclusive = true',
    !autostart && 'autoStartup = "false"',
    hasFactory && `containerFactory = "${factoryName(model)}"`,
  ];
  return lines(
    group('@RabbitListener(', attributes, ')'),
    block(
      `void ${camelCase(['on', ...words])}(Message message, Channel channel) throws IOException`,
      group('settler.settle(', [string(name), 'message', 'channel', `this::${handlerName(model)}`], ');'),
    ),
  );
}

const messagesOf = ({ producers }: ProgramModel): MessageModel[] =>
  producers.flatMap((item) =>
    'message' in item ? item.message : item.steps.filter((step) => 'keys' in step),
  );

/** Describes where Spring behaves differently from the document. */
function notes(program: ProgramModel): string[] {
  const flags = new Set(messagesOf(program).map(({ mandatory }) => mandatory));
  const all = [
    flags.size > 1 &&
      'Spring sets "mandatory" for all messages or none, so every unroutable one is reported.',
    deliveryFeaturesOf(program).onward &&
      'A message that is passed on gets Spring\'s content type "application/octet-stream" and priority 0, if it has none.',
  ];
  return all.filter((note) => note !== false);
}

/** Exports a Maven project that uses Spring Boot and Spring AMQP. */
export function toSpringBoot(document: Document): Exported {
  const program = planProgram(document);
  program.leftOut.push(...notes(program));
  const { consumers, slug } = program;
  const needs = deliveryFeaturesOf(program);
  const usual = consumers[0]?.prefetch ?? 1;
  const hasFactory = (model: ConsumerModel): boolean =>
    model.prefetch !== usual || model.arguments.length > 0;
  const declared = new Set(program.queues.map(({ name }) => name));
  const sending = producerMethods(program, dialect);
  const receiving = paragraphs(
    consumers.map((model) => [listener(model, hasFactory(model), declared), handlerMethod(model, dialect)]),
  );
  const classes = {
    Topology: topology(program),
    Producers: classBlock(['@Component', 'class Producers'], injected('Producers', sending).members, sending),
    Consumers: classBlock(
      [
        '/** Listeners refer to queues by bean, since Spring would evaluate any placeholder or expression in a name. */',
        '@Component',
        'class Consumers',
      ],
      counters(program),
      injected('Consumers', receiving).members,
      receiving,
    ),
    ListenerFactories:
      consumers.some(hasFactory) &&
      classBlock(
        [
          '/** For the listeners whose prefetch or arguments differ from application.yml. */',
          '@Configuration(proxyBeanMethods = false)',
          'class ListenerFactories',
        ],
        consumers.filter(hasFactory).map(factory),
      ),
    Application: support.application(consumers.some(({ autostart }) => autostart)),
    'support/BrokerAddress': common.brokerAddress(program.vhost),
    'support/Delivery': support.delivery(needs),
    'support/Onward': needs.onward && support.onward,
    'support/Publisher': support.publisher,
    'support/RabbitConfiguration': support.configuration,
    'support/Settler': support.settler,
    ...common.always,
  };
  const isMandatory = messagesOf(program).some(({ mandatory }) => mandatory);
  return exportProject(program, {
    requirements: 'Java 17 or later, Maven',
    commands: ['mvn package', 'java -jar target/app.jar'],
    recovery: 'If it loses its connection, Spring connects and declares again.',
    ignored: ['target'],
    files: [
      ...sources(classes, common.optional, support.packages),
      ['src/main/resources/application.yml', support.settings(slug, usual, isMandatory)],
      ['pom.xml', support.pom(slug)],
    ],
  });
}
