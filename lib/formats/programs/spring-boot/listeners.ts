import { classBlock, counterFields, handlerMethod, handlerName, writeConstructor } from '../jvm/classes';
import { block, group, string } from '../jvm/dialect';
import { PACKAGE, withImports, type JavaUsage } from '../jvm/imports';
import { lines } from '../layout';
import type { ConsumerModel, Name, ProgramModel } from '../model';
import { camelCase, constantCase } from '../names';
import { createDialect, createValueWriter } from './dialect';

/** The prefetch in application.yml. */
export const defaultPrefetch = ({ consumers }: ProgramModel): number => consumers[0]?.prefetch ?? 1;

/** `@RabbitListener` has no attribute for the prefetch or the arguments, so those need a container factory. */
const needsFactory = (model: ConsumerModel, program: ProgramModel): boolean =>
  model.prefetch !== defaultPrefetch(program) || model.arguments.length > 0;

/** The name contains a dot, so that it cannot clash with the bean of a queue or an exchange. */
const factoryName = ({ words }: ConsumerModel): string => `${camelCase(words)}.containers`;

function writeFactory(model: ConsumerModel, file: JavaUsage): string {
  const { use } = file;
  const { words, prefetch, arguments: table } = model;
  const type = use('SimpleRabbitListenerContainerFactory');
  const parameters = [
    `${use('SimpleRabbitListenerContainerFactoryConfigurer')} configurer`,
    `${use('ConnectionFactory')} connections`,
    `${use('ContainerCustomizer')}<${use('SimpleMessageListenerContainer')}> shutdownTimeout`,
  ];
  const customizer =
    table.length === 0
      ? 'shutdownTimeout'
      : block(
          'container ->',
          'shutdownTimeout.configure(container);',
          `container.setConsumerArguments(${createValueWriter(file).table(table)});`,
        );
  return lines(
    `@${use('Bean')}("${factoryName(model)}")`,
    block(
      group(`${type} ${camelCase(['containers', 'of', ...words])}(`, parameters, ')'),
      `var factory = new ${type}();`,
      'configurer.configure(factory, connections);',
      `factory.setPrefetchCount(${prefetch});`,
      `factory.setContainerCustomizer(${customizer});`,
      'return factory;',
    ),
  );
}

/** Writes ListenerFactories.java, or returns false if no listener needs a factory. */
export function writeListenerFactories(program: ProgramModel, file: JavaUsage): string | false {
  const consumers = program.consumers.filter((model) => needsFactory(model, program));
  if (consumers.length === 0) return false;
  const head = [
    '/** For the listeners whose prefetch or arguments differ from application.yml. */',
    `@${file.use('Configuration')}(proxyBeanMethods = false)`,
    'class ListenerFactories',
  ];
  const factories = consumers.map((model) => writeFactory(model, file));
  return withImports(file, classBlock(head, factories));
}

function writeListener(
  model: ConsumerModel,
  hasFactory: boolean,
  declared: Set<Name>,
  { use }: JavaUsage,
): string {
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
  const parameters = `${use('Message')} message, ${use('Channel')} channel`;
  return lines(
    group(`@${use('RabbitListener')}(`, attributes, ')'),
    block(
      `void ${camelCase(['on', ...words])}(${parameters}) throws ${use('IOException')}`,
      group(
        `${use('settler')}.settle(`,
        [string(name), 'message', 'channel', `this::${handlerName(model)}`],
        ');',
      ),
    ),
  );
}

/** Writes Consumers.java, with a listener and a handler for each consumer. */
export function writeConsumers(program: ProgramModel, file: JavaUsage): string {
  const declared = new Set(program.queues.map(({ name }) => name));
  const methods = program.consumers.map((model) => [
    writeListener(model, needsFactory(model, program), declared, file),
    handlerMethod(model, createDialect(file), file),
  ]);
  const head = [
    '/** Listeners refer to queues by bean, since Spring would evaluate any placeholder or expression in a name. */',
    `@${file.use('Component')}`,
    'class Consumers',
  ];
  return withImports(
    file,
    classBlock(head, counterFields(program, file), writeConstructor('Consumers', file), methods),
  );
}
