import type { Document } from '@/lib/document/schema';
import type { Exported } from '../../types';
import { deliveryFeaturesOf } from '../function-bodies';
import {
  constantsOf,
  counters,
  handlerMethod,
  handlerName,
  injected,
  splitIntoMethods,
  producerMethods,
  sources,
  classBlock,
} from '../jvm/classes';
import { block, chain, group, javaDialect, propertiesOf, string, ValueWriter } from '../jvm/dialect';
import * as common from '../jvm/support';
import { lines, paragraphs } from '../layout';
import type { BindingModel, ConsumerModel, ExchangeModel, ProgramModel, QueueModel } from '../model';
import { camelCase } from '../names';
import { planProgram } from '../plan/program';
import { exportProject } from '../project';
import * as support from './support';

const own = new ValueWriter('', (identifier) => identifier);
const values = new ValueWriter('Topology.', (identifier) => `topology.${identifier}`);

const dialect = javaDialect(values, (message, key, body) => {
  const { exchange, headers, mandatory } = message;
  const calls = propertiesOf(message, values).map(([words, value]) => `.${camelCase(words)}(${value})`);
  if (headers.length > 0) calls.push(`.headers(${values.table(headers)})`);
  const properties =
    calls.length > 0 ? chain('new AMQP.BasicProperties.Builder()', [calls, '.build()']) : mandatory && 'null';
  return group(
    `publisher.publish${mandatory ? 'Mandatory' : ''}(`,
    [values.text(exchange), key, body, properties],
    ');',
  );
});

const flags = (named: Record<string, boolean>): string =>
  Object.entries(named)
    .map(([name, value]) => `/* ${name} */ ${value}`)
    .join(', ');

function exchange({
  name,
  type: kind,
  durable,
  autoDelete,
  internal,
  arguments: table,
}: ExchangeModel): string {
  const isPlain = !autoDelete && !internal && table.length === 0;
  const rest = isPlain
    ? flags({ durable })
    : [flags({ durable, autoDelete, internal }), own.tableOrNull(table)];
  return group('channel.exchangeDeclare(', [own.name(name), string(kind), rest], ');');
}

function queue({ name, durable, exclusive, autoDelete, arguments: table }: QueueModel): string {
  const rest = [flags({ durable, exclusive, autoDelete }), own.table(table)];
  return name.anonymous
    ? group(`${own.name(name)} = channel.queueDeclare(`, ['""', rest], ').getQueue();')
    : group('channel.queueDeclare(', [own.name(name), rest], ');');
}

function binding({ source, destination, toQueue, key, arguments: table }: BindingModel): string {
  const parameters = [
    own.name(destination),
    own.name(source),
    string(key),
    table.length > 0 && own.table(table),
  ];
  return group(`channel.${toQueue ? 'queue' : 'exchange'}Bind(`, parameters, ');');
}

function topology(program: ProgramModel): string {
  const { exchanges, queues, bindings } = program;
  const anonymous = queues.filter(({ name }) => name.anonymous);
  const kinds = [exchanges.map(exchange), queues.map(queue), bindings.map(binding)];
  let [statements, parts]: [string, string[]] = [paragraphs(kinds.map((kind) => lines(kind))), []];
  if (splitIntoMethods(kinds.flat()).length > 1) {
    const methods = splitIntoMethods([
      ...exchanges.map(exchange),
      ...queues.filter(({ name }) => !name.anonymous).map(queue),
      ...bindings.filter(({ destination }) => !destination.anonymous).map(binding),
    ]);
    parts = methods.map((method, index) =>
      classBlock(
        `private static final class Part${index + 1}`,
        block('static void declare(Channel channel) throws IOException', method),
      ),
    );
    statements = lines(
      '// In parts, since Java limits the size of a method and of a class.',
      methods.map((_, index) => `Part${index + 1}.declare(channel);`),
      anonymous.map(queue),
      bindings.filter(({ destination }) => destination.anonymous).map(binding),
    );
  }
  return classBlock(
    'final class Topology',
    constantsOf(program),
    anonymous.length > 0 &&
      lines(
        '// The names that the broker chose.',
        anonymous.map(({ name }) => `final String ${own.name(name)};`),
      ),
    lines(
      '/** Declares the exchanges, queues and bindings. */',
      block('Topology(Channel channel) throws IOException', statements),
    ),
    parts,
  );
}

function entry(model: ConsumerModel): string {
  const { name, queues, prefetch, instances, exclusive, autostart, arguments: table } = model;
  const list = group(
    'List.of(',
    queues.map((item) => values.name(item)),
    ')',
  );
  return chain(group('Consumer.of(', [string(name), list, `this::${handlerName(model)}`], ')'), [
    `.withPrefetch(${prefetch})`,
    instances > 1 && `.withInstances(${instances})`,
    exclusive && '.withExclusive(true)',
    table.length > 0 && `.withArguments(${values.table(table)})`,
    !autostart && '.withAutostart(false)',
  ]);
}

/** Exports a Maven project that uses RabbitMQ's Java client. */
export function toJava(document: Document): Exported {
  const program = planProgram(document);
  const needs = deliveryFeaturesOf(program);
  const sending = producerMethods(program, dialect);
  const receiving = paragraphs(
    block('List<Consumer> all()', group('return List.of(', program.consumers.map(entry), ');')),
    program.consumers.map((consumer) => handlerMethod(consumer, dialect)),
  );
  const [producers, consumers] = [injected('Producers', sending), injected('Consumers', receiving)];
  const classes = {
    Topology: topology(program),
    Producers: classBlock('final class Producers', producers.members, sending),
    Consumers: classBlock('final class Consumers', counters(program), consumers.members, receiving),
    Main: support.main(producers.parameters, consumers.parameters),
    'support/Broker': support.broker,
    'support/BrokerAddress': common.brokerAddress(program.vhost),
    'support/Consumer': support.consumer,
    'support/Delivery': support.delivery(needs),
    'support/Onward': needs.onward && support.onward,
    'support/Publisher': support.publisher,
    'support/Subscription': support.subscription,
    ...common.always,
  };
  return exportProject(program, {
    requirements: 'Java 17 or later, Maven',
    commands: ['mvn package', 'java -jar target/app.jar'],
    ignored: ['target'],
    files: [
      ...sources(classes, common.optional),
      ['src/main/resources/simplelogger.properties', support.logging],
      ['pom.xml', support.pom(program.slug)],
    ],
  });
}
