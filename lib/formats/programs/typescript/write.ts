import type { Document } from '@/lib/document/schema';
import type { Exported } from '../../types';
import { handlerBody, producerBody } from '../function-bodies';
import { lines, paragraphs } from '../layout';
import type { ConsumerModel, ProgramModel } from '../model';
import { camelCase, constantCase } from '../names';
import { planProgram } from '../plan/program';
import { exportProject } from '../project';
import { Usage } from '../usage';
import { usesPlaceholder } from '../values';
import { block, callWith, createDialect, group, object, string, ValueWriter } from './dialect';
import { fixedFiles } from './fixed-files';
import { withImports, type TypeScriptName, type TypeScriptUsage } from './imports';

function writeTopology({ constants, exchanges, queues, bindings }: ProgramModel): string {
  const values = new ValueWriter(new Usage(), true);
  const anonymous = queues.flatMap(({ name }) => (name.anonymous ? camelCase(name.words) : []));
  const statements = paragraphs(
    lines(
      exchanges.map(({ name, type, durable, autoDelete, internal, arguments: table }) =>
        callWith(
          'await channel.assertExchange',
          [values.name(name), string(type)],
          [
            `durable: ${durable}`,
            autoDelete && 'autoDelete: true',
            internal && 'internal: true',
            values.table('arguments', table),
          ],
        ),
      ),
    ),
    lines(
      queues.map(({ name, durable, exclusive, autoDelete, arguments: table }) =>
        callWith(
          `${name.anonymous ? `const { queue: ${values.name(name)} } = ` : ''}await channel.assertQueue`,
          [name.anonymous ? "''" : values.name(name)],
          [
            `durable: ${durable}`,
            exclusive && 'exclusive: true',
            autoDelete && 'autoDelete: true',
            values.table('arguments', table),
          ],
        ),
      ),
    ),
    lines(
      bindings.map(({ source, destination, toQueue, key, arguments: table }) =>
        callWith(
          `await channel.bind${toQueue ? 'Queue' : 'Exchange'}`,
          [values.name(destination), values.name(source), string(key)],
          values.fields(table),
        ),
      ),
    ),
    `return ${object(anonymous)};`,
  );
  const keys = anonymous.map(string).join(' | ') || 'never';
  return paragraphs(
    "import type { Channel } from 'amqplib';",
    lines(constants.map(({ name, words }) => `export const ${constantCase(words)} = ${string(name)};`)),
    lines(
      '/** The names that the broker chose. */',
      `export type AnonymousQueues = Record<${keys}, string>;`,
    ),
    block('export async function declareTopology(channel: Channel): Promise<AnonymousQueues>', statements),
  );
}

/** The parameter that takes what a function's body uses from the context, if it uses anything. */
function contextParameter(scope: TypeScriptUsage): string | undefined {
  const used = scope.among(['publisher', 'anonymous']);
  return used.length > 0 ? `{ ${used.join(', ')} }: ${scope.use('Context')}` : undefined;
}

function writeProducers({ producers }: ProgramModel, file: TypeScriptUsage): string {
  const names = producers.map(({ words }) => camelCase(['run', ...words]));
  const functions = producers.map((producer, index) => {
    const scope = new Usage(file);
    const body = producerBody(producer, createDialect(scope));
    return block(`async function ${names[index]}(${contextParameter(scope) ?? ''}): Promise<void>`, body);
  });
  const type = `((context: ${file.use('Context')}) => Promise<void>)[]`;
  const list = group(`export const producers: ${type} = [`, names, '];');
  return withImports(file, functions, lines('/** These run side by side. */', list));
}

interface Handler {
  name: string;
  code: string;
  takesContext: boolean;
}

function writeHandler(consumer: ConsumerModel, file: TypeScriptUsage): Handler {
  const name = camelCase(['handle', ...consumer.words]);
  const scope = new Usage(file);
  const body = handlerBody(consumer, createDialect(scope));
  const context = contextParameter(scope);
  const delivery = `${scope.has('delivery') ? '' : '_'}delivery: ${file.use('Delivery')}`;
  const parameters = context ? `${delivery}, ${context}` : delivery;
  const code = paragraphs(
    usesPlaceholder(consumer, 'n') && `let ${camelCase(['count', 'of', ...consumer.words])} = 0;`,
    block(`async function ${name}(${parameters}): Promise<${file.use('Outcome')}>`, body),
  );
  return { name, code, takesContext: context !== undefined };
}

/** Writes a consumer's entry in the list that `consumers()` returns. */
function writeEntry(consumer: ConsumerModel, handler: Handler, values: ValueWriter): string {
  const { name, queues, prefetch, instances, exclusive, autostart } = consumer;
  const queueNames = queues.map((queue) => values.name(queue));
  return object([
    `name: ${string(name)}`,
    group('queues: [', queueNames, ']'),
    `prefetch: ${prefetch}`,
    instances > 1 && `instances: ${instances}`,
    exclusive && 'exclusive: true',
    values.table('arguments', consumer.arguments),
    !autostart && 'autostart: false',
    `handle: ${handler.takesContext ? `(delivery) => ${handler.name}(delivery, context)` : handler.name}`,
  ]);
}

function writeConsumers({ consumers }: ProgramModel, file: TypeScriptUsage): string {
  const listScope = new Usage(file);
  const handlers: Handler[] = [];
  const entries = consumers.map((consumer) => {
    const handler = writeHandler(consumer, file);
    handlers.push(handler);
    return writeEntry(consumer, handler, new ValueWriter(listScope));
  });
  const usesContext = listScope.has('anonymous') || handlers.some(({ takesContext }) => takesContext);
  const parameter = `${usesContext ? '' : '_'}context: ${file.use('Context')}`;
  const list = block(
    `export function consumers(${parameter}): ${file.use('Consumer')}[]`,
    listScope.has('anonymous') && 'const { anonymous } = context;',
    group('return [', entries, '];'),
  );
  return withImports(file, ...handlers.map(({ code }) => code), list);
}

/** Exports a Node project that uses amqplib. */
export function toTypeScript(document: Document): Exported {
  const program = planProgram(document);
  const project = new Usage<TypeScriptName>();
  return exportProject(program, {
    requirements: 'Node 20 or later',
    commands: ['npm install', 'npm run build', 'npm start'],
    ignored: ['node_modules', 'dist'],
    files: [
      ['src/topology.ts', writeTopology(program)],
      ['src/producers.ts', writeProducers(program, new Usage(project))],
      ['src/consumers.ts', writeConsumers(program, new Usage(project))],
      // These come last, because they depend on what the files above have used.
      ...fixedFiles(program, project),
    ],
  });
}
