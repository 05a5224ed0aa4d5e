import type { Document } from '@/lib/document/schema';
import type { Exported } from '../../types';
import { handlerBody, deliveryFeaturesOf, producerBody } from '../function-bodies';
import { lines, paragraphs, usedIn } from '../layout';
import type { ConsumerModel, ProgramModel } from '../model';
import { snakeCase, constantCase } from '../names';
import { planProgram } from '../plan/program';
import { exportProject } from '../project';
import { usesPlaceholder } from '../values';
import { block, dialect, flag, group, string, values, ValueWriter } from './dialect';
import * as support from './support';

const definitions = (...parts: string[]): string => parts.filter(Boolean).join('\n\n\n');

function topology({ constants, exchanges, queues, bindings }: ProgramModel): string {
  const own = new ValueWriter(true);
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
          [own.name(name), string(type), flags, own.table('arguments', table)],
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
        const rest = [flags, own.table('arguments', table)];
        return name.anonymous
          ? group(`${own.name(name)} = channel.queue_declare(`, ['""', rest], ').method.queue')
          : group('channel.queue_declare(', [own.name(name), rest], ')');
      }),
    ),
    lines(
      bindings.map(({ source, destination, toQueue, key, arguments: table }) =>
        group(
          `channel.${toQueue ? 'queue' : 'exchange'}_bind(`,
          [
            own.name(destination),
            own.name(source),
            `routing_key=${string(key)}`,
            own.table('arguments', table),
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

/** Some code, under the imports that it needs. */
function withImports(code: string): string {
  const modules = (...names: string[]): string[] =>
    usedIn(
      code,
      names.map((name) => [new RegExp(`(?<![\\w.])${name}\\.\\w`), name]),
    );
  const own = modules('lifetime', 'onward');
  const imports = paragraphs(
    lines(
      modules('itertools', 'json', 'random', 'time').map((name) => `import ${name}`),
      usedIn(code, [[/\bCallable\b/, 'from collections.abc import Callable']]),
    ),
    modules('pika').map(() => 'import pika'),
    lines(
      modules('topology').map(() => 'import topology'),
      own.length > 0 && `from support import ${own.join(', ')}`,
      'from support.context import Context',
      usedIn(code, [
        [/\bDelivery\b/, 'from support.delivery import Delivery, Outcome'],
        [/\bConsumer\b/, 'from support.subscription import Consumer'],
      ]),
    ),
  );
  return definitions(imports, code);
}

function producers(program: ProgramModel): string {
  const names = program.producers.map(({ words }) => snakeCase(['run', ...words]));
  const functions = program.producers.map((producer, index) =>
    block(`def ${names[index]}(context: Context) -> None`, producerBody(producer, dialect)),
  );
  const list = group('PRODUCERS: list[Callable[[Context], None]] = [', names, ']');
  return withImports(definitions(...functions, lines('# Each runs in a thread of its own.', list)));
}

function handler(model: ConsumerModel): string {
  const head = `def ${snakeCase(['handle', ...model.words])}(delivery: Delivery, context: Context) -> Outcome`;
  const counter = usesPlaceholder(model, 'n')
    ? `${snakeCase(['count', 'of', ...model.words])} = itertools.count(1)`
    : '';
  return definitions(counter, block(head, handlerBody(model, dialect)));
}

function entry(model: ConsumerModel): string {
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
  return group('Consumer(', fields, ')');
}

function consumers({ consumers: all }: ProgramModel): string {
  const list = block(
    'def consumers(context: Context) -> list[Consumer]',
    group('return [', all.map(entry), ']'),
  );
  return withImports(definitions(...all.map(handler), list));
}

/** Exports a Python project that uses pika. */
export function toPython(document: Document): Exported {
  const program = planProgram(document);
  const needs = deliveryFeaturesOf(program);
  return exportProject(program, {
    requirements: 'Python 3.10 or later',
    commands: [
      'python3 -m venv .venv',
      '.venv/bin/pip install -r requirements.txt',
      '.venv/bin/python main.py',
    ],
    ignored: ['.venv', '__pycache__'],
    files: [
      ['topology.py', topology(program)],
      ['producers.py', producers(program)],
      ['consumers.py', consumers(program)],
      ['main.py', support.main],
      ['support/__init__.py', '"""Connections, confirms, acks and shutdown."""'],
      ['support/connection.py', support.connection(program.vhost)],
      ['support/context.py', support.context],
      ['support/delivery.py', support.delivery(needs)],
      ['support/lifetime.py', support.lifetime],
      ['support/onward.py', needs.onward && support.onward],
      ['support/publisher.py', support.publisher],
      ['support/subscription.py', support.subscription],
      ['requirements.txt', 'pika>=1.5.2,<2'],
    ],
  });
}
