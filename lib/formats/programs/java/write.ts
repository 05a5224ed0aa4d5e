import type { Document } from '@/lib/document/schema';
import type { Exported } from '../../types';
import type { Dialect } from '../function-bodies';
import {
  classBlock,
  counterFields,
  dependenciesOf,
  handlerMethod,
  handlerName,
  producerMethods,
  writeConstructor,
} from '../jvm/classes';
import { block, chain, createJavaDialect, group, string, ValueWriter, writeProperty } from '../jvm/dialect';
import { sourcePath, withImports, type JavaName, type JavaUsage } from '../jvm/imports';
import type { ConsumerModel, ProgramModel } from '../model';
import { camelCase } from '../names';
import { planProgram } from '../plan/program';
import { exportProject } from '../project';
import { Usage } from '../usage';
import { fixedFiles } from './fixed-files';
import { writeTopology } from './topology';

const createValueWriter = (file: JavaUsage): ValueWriter => new ValueWriter(file, (field) => field);

function createDialect(file: JavaUsage): Dialect {
  const values = createValueWriter(file);
  return createJavaDialect(values, ({ exchange, properties, headers, mandatory }, key, body) => {
    const calls = properties.map(
      (property) => `.${camelCase(property[0].split('_'))}(${writeProperty(property, values)})`,
    );
    if (headers.length > 0) calls.push(`.headers(${values.table(headers)})`);
    const built =
      calls.length > 0
        ? chain(`new ${file.use('AMQP')}.BasicProperties.Builder()`, [calls, '.build()'])
        : mandatory && 'null';
    return group(
      `${file.use('publisher')}.publish${mandatory ? 'Mandatory' : ''}(`,
      [values.text(exchange), key, body, built],
      ');',
    );
  });
}

function writeProducers(program: ProgramModel, file: JavaUsage): string {
  const methods = producerMethods(program, createDialect(file), file);
  return withImports(file, classBlock('final class Producers', writeConstructor('Producers', file), methods));
}

/** Writes a consumer's entry in the list that `all()` returns. */
function writeEntry(model: ConsumerModel, file: JavaUsage): string {
  const { name, queues, prefetch, instances, exclusive, autostart, arguments: table } = model;
  const values = createValueWriter(file);
  const queueNames = queues.map((queue) => values.name(queue));
  const parameters = [
    string(name),
    group(`${file.use('List')}.of(`, queueNames, ')'),
    `this::${handlerName(model)}`,
  ];
  return chain(group(`${file.use('Consumer')}.of(`, parameters, ')'), [
    `.withPrefetch(${prefetch})`,
    instances > 1 && `.withInstances(${instances})`,
    exclusive && '.withExclusive(true)',
    table.length > 0 && `.withArguments(${values.table(table)})`,
    !autostart && '.withAutostart(false)',
  ]);
}

function writeConsumers(program: ProgramModel, file: JavaUsage): string {
  const entries = program.consumers.map((consumer) => writeEntry(consumer, file));
  const methods = [
    block(`${file.use('List')}<${file.use('Consumer')}> all()`, group('return List.of(', entries, ');')),
    program.consumers.map((consumer) => handlerMethod(consumer, createDialect(file), file)),
  ];
  const fields = [counterFields(program, file), writeConstructor('Consumers', file)];
  return withImports(file, classBlock('final class Consumers', fields, methods));
}

/** Exports a Maven project that uses RabbitMQ's Java client. */
export function toJava(document: Document): Exported {
  const program = planProgram(document);
  const project = new Usage<JavaName>();
  const [producers, consumers] = [new Usage(project), new Usage(project)];
  return exportProject(program, {
    requirements: 'Java 17 or later, Maven',
    commands: ['mvn package', 'java -jar target/app.jar'],
    ignored: ['target'],
    files: [
      [sourcePath('Topology'), writeTopology(program, new Usage(project))],
      [sourcePath('Producers'), writeProducers(program, producers)],
      [sourcePath('Consumers'), writeConsumers(program, consumers)],
      // These come last, because they depend on what the files above have used.
      ...fixedFiles(program, project, {
        producers: dependenciesOf(producers),
        consumers: dependenciesOf(consumers),
      }),
    ],
  });
}
