import type { Document } from '@/lib/document/schema';
import type { Exported } from '../../types';
import { handlerBody, producerBody } from '../function-bodies';
import { lines, paragraphs } from '../layout';
import type { ConsumerModel, ProgramModel } from '../model';
import { snakeCase, constantCase } from '../names';
import { planProgram } from '../plan/program';
import { exportProject } from '../project';
import { Usage } from '../usage';
import { usesPlaceholder } from '../values';
import { block, createDialect, flag, group, string, ValueWriter } from './dialect';
import { fixedFiles } from './fixed-files';
import { writeImports, type PythonName, type PythonUsage } from './imports';

/** Joins top-level definitions with two blank lines, as PEP 8 asks. */
const definitions = (...parts: string[]): string => parts.filter(Boolean).join('\n\n\n');

function writeTopology({ constants, exchanges, queues, bindings }: ProgramModel): string {
  const values = new ValueWriter(new Usage(), true);
  const anonymous = queues.flatMap(({ name }) => (name.anonymous ? snakeCase(name.words) : []));
  const statements = paragraphs(
    lines(
      exchanges.map(({ name, type, durable, autoDelete, internal, arguments: table }) => {
        const flags = [
          `durable=${flag(durable)}`,
          autoDelete && 'auto_delete=True',
          internal && 'internal=True',
        ];
        return group(
          'channel.exchange_declare(',
          [values.name(name), string(type), flags, values.table('arguments', table)],
          ')',
        );
      }),
    ),
    lines(
      queues.map(({ name, durable, exclusive, autoDelete, arguments: table }) => {
        const flags = [
          `durable=${flag(durable)}`,
          exclusive && 'exclusive=True',
          autoDelete && 'auto_delete=True',
        ];
        const rest = [flags, values.table('arguments', table)];
        return name.anonymous
          ? group(`${values.name(name)} = channel.queue_declare(`, ['""', rest], ').method.queue')
          : group('channel.queue_declare(', [values.name(name), rest], ')');
      }),
    ),
    lines(
      bindings.map(({ source, destination, toQueue, key, arguments: table }) =>
        group(
          `channel.${toQueue ? 'queue' : 'exchange'}_bind(`,
          [
            values.name(destination),
            values.name(source),
            `routing_key=${string(key)}`,
            values.table('arguments', table),
          ],
          ')',
        ),
      ),
    ),
    group('return AnonymousQueues(', anonymous, ')'),
  );
  const fields = paragraphs(
    '"""The names that the broker chose."""',
    lines(anonymous.map((name) => `${name}: str`)),
  );
  return definitions(
    paragraphs(
      'from dataclasses import dataclass',
      'from pika.adapters.blocking_connection import BlockingChannel',
      lines(constants.map(({ name, words }) => `${constantCase(words)} = ${string(name)}`)),
    ),
    lines('@dataclass(frozen=True)', block('class AnonymousQueues', fields)),
    block('def declare_topology(channel: BlockingChannel) -> AnonymousQueues', statements),
  );
}

function writeProducers({ producers }: ProgramModel, file: PythonUsage): string {
  const { use } = file;
  const names = producers.map(({ words }) => snakeCase(['run', ...words]));
  const functions = producers.map((producer, index) =>
    block(
      `def ${names[index]}(context: ${use('Context')}) -> None`,
      producerBody(producer, createDialect(file)),
    ),
  );
  const list = group(`PRODUCERS: list[${use('Callable')}[[${use('Context')}], None]] = [`, names, ']');
  return definitions(writeImports(file), ...functions, lines('# Each runs in a thread of its own.', list));
}

function writeHandler(model: ConsumerModel, file: PythonUsage): string {
  const { use } = file;
  const parameters = `delivery: ${use('Delivery')}, context: ${use('Context')}`;
  const head = `def ${snakeCase(['handle', ...model.words])}(${parameters}) -> ${use('Outcome')}`;
  const counter = usesPlaceholder(model, 'n')
    ? `${snakeCase(['count', 'of', ...model.words])} = ${use('itertools')}.count(1)`
    : '';
  return definitions(counter, block(head, handlerBody(model, createDialect(file))));
}

/** Writes a consumer's entry in the list that `consumers()` returns. */
function writeEntry(model: ConsumerModel, file: PythonUsage): string {
  const values = new ValueWriter(file);
  const { name, words, queues, prefetch, instances, exclusive, autostart } = model;
  const fields = [
    `name=${string(name)}`,
    group(
      'queues=[',
      queues.map((queue) => values.name(queue)),
      ']',
    ),
    `prefetch=${prefetch}`,
    `handle=${snakeCase(['handle', ...words])}`,
    instances > 1 && `instances=${instances}`,
    exclusive && 'exclusive=True',
    values.table('arguments', model.arguments),
    !autostart && 'autostart=False',
  ];
  return group(`${file.use('Consumer')}(`, fields, ')');
}

function writeConsumers({ consumers }: ProgramModel, file: PythonUsage): string {
  const handlers = consumers.map((consumer) => writeHandler(consumer, file));
  const entries = consumers.map((consumer) => writeEntry(consumer, file));
  const head = `def consumers(context: ${file.use('Context')}) -> list[${file.use('Consumer')}]`;
  return definitions(writeImports(file), ...handlers, block(head, group('return [', entries, ']')));
}

/** Exports a Python project that uses pika. */
export function toPython(document: Document): Exported {
  const program = planProgram(document);
  const project = new Usage<PythonName>();
  return exportProject(program, {
    requirements: 'Python 3.10 or later',
    commands: [
      'python3 -m venv .venv',
      '.venv/bin/pip install -r requirements.txt',
      '.venv/bin/python main.py',
    ],
    ignored: ['.venv', '__pycache__'],
    files: [
      ['topology.py', writeTopology(program)],
      ['producers.py', writeProducers(program, new Usage(project))],
      ['consumers.py', writeConsumers(program, new Usage(project))],
      // These come last, because they depend on what the files above have used.
      ...fixedFiles(program, project),
    ],
  });
}
