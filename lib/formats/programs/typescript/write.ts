import type { Document } from '@/lib/document/schema';
import type { Exported } from '../../types';
import { handlerBody, deliveryFeaturesOf, producerBody } from '../function-bodies';
import { lines, paragraphs, usedIn } from '../layout';
import type { ConsumerModel, ProgramModel } from '../model';
import { camelCase, constantCase } from '../names';
import { planProgram } from '../plan/program';
import { exportProject } from '../project';
import { usesPlaceholder } from '../values';
import { block, callWith, dialect, group, object, string, values, ValueWriter } from './dialect';
import * as support from './support';

function topology({ constants, exchanges, queues, bindings }: ProgramModel): string {
  const own = new ValueWriter(true);
  const anonymous = queues.flatMap(({ name }) => (name.anonymous ? camelCase(name.words) : []));
  const statements = paragraphs(
    lines(
      exchanges.map(({ name, type, durable, autoDelete, internal, arguments: table }) =>
        callWith(
          'await channel.assertExchange',
          [own.name(name), string(type)],
          [
            `durable: ${durable}`,
            autoDelete && 'autoDelete: true',
            internal && 'internal: true',
            own.table('arguments', table),
          ],
        ),
      ),
    ),
    lines(
      queues.map(({ name, durable, exclusive, autoDelete, arguments: table }) =>
        callWith(
          `${name.anonymous ? `const { queue: ${own.name(name)} } = ` : ''}await channel.assertQueue`,
          [name.anonymous ? "''" : own.name(name)],
          [
            `durable: ${durable}`,
            exclusive && 'exclusive: true',
            autoDelete && 'autoDelete: true',
            own.table('arguments', table),
          ],
        ),
      ),
    ),
    lines(
      bindings.map(({ source, destination, toQueue, key, arguments: table }) =>
        callWith(
          `await channel.bind${toQueue ? 'Queue' : 'Exchange'}`,
          [own.name(destination), own.name(source), string(key)],
          own.fields(table),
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

const named = (code: string, ...names: string[]): string[] =>
  usedIn(
    code,
    names.map((name) => [new RegExp(`(?<!\\.)\\b${name}\\b(?!:)`), name]),
  );

/** Some code, under the imports that it needs. */
function withImports(code: string): string {
  const from = (source: string, kind: string, ...names: string[]): string | false => {
    const used = named(code, ...names);
    return used.length > 0 && `import ${kind}{ ${used.join(', ')} } from '${source}';`;
  };
  const imports = lines(
    from('node:crypto', '', 'randomInt'),
    named(code, 'sleep').map(() => "import { setTimeout as sleep } from 'node:timers/promises';"),
    from('./support/context.js', 'type ', 'Context'),
    from('./support/delivery.js', 'type ', 'Delivery', 'Outcome'),
    from('./support/lifetime.js', '', 'pause', 'turns'),
    named(code, 'onward').map(() => "import * as onward from './support/onward.js';"),
    from('./support/samples.js', '', 'elapsedMs', 'inTurn', 'oneOf'),
    from('./support/subscription.js', 'type ', 'Consumer'),
    named(code, 'topology').map(() => "import * as topology from './topology.js';"),
  );
  return paragraphs(imports, code);
}

function contextFor(body: string): string | false {
  const used = named(body, 'publisher', 'anonymous');
  return used.length > 0 && `{ ${used.join(', ')} }: Context`;
}

function producers(program: ProgramModel): string {
  const names = program.producers.map(({ words }) => camelCase(['run', ...words]));
  const functions = program.producers.map((producer, index) => {
    const body = producerBody(producer, dialect);
    return block(`async function ${names[index]}(${contextFor(body)}): Promise<void>`, body);
  });
  const list = group('export const producers: ((context: Context) => Promise<void>)[] = [', names, '];');
  return withImports(paragraphs(functions, lines('/** These run side by side. */', list)));
}

function consumer(model: ConsumerModel): { handler: string; entry: string; needsContext: boolean } {
  const { name, words, queues, prefetch, instances, exclusive, autostart } = model;
  const handle = camelCase(['handle', ...words]);
  const body = handlerBody(model, dialect);
  const context = contextFor(body);
  const parameters = [`${named(body, 'delivery').length > 0 ? '' : '_'}delivery: Delivery`, context];
  const handler = paragraphs(
    usesPlaceholder(model, 'n') && `let ${camelCase(['count', 'of', ...words])} = 0;`,
    block(`async function ${handle}(${parameters.filter(Boolean).join(', ')}): Promise<Outcome>`, body),
  );
  const entry = object([
    `name: ${string(name)}`,
    group(
      'queues: [',
      queues.map((queue) => values.name(queue)),
      ']',
    ),
    `prefetch: ${prefetch}`,
    instances > 1 && `instances: ${instances}`,
    exclusive && 'exclusive: true',
    values.table('arguments', model.arguments),
    !autostart && 'autostart: false',
    `handle: ${context ? `(delivery) => ${handle}(delivery, context)` : handle}`,
  ]);
  return { handler, entry, needsContext: context !== false };
}

function consumers(program: ProgramModel): string {
  const all = program.consumers.map(consumer);
  const hasAnonymous = program.consumers.some(({ queues }) => queues.some(({ anonymous }) => anonymous));
  const isUsed = hasAnonymous || all.some(({ needsContext }) => needsContext);
  const list = block(
    `export function consumers(${isUsed ? '' : '_'}context: Context): Consumer[]`,
    hasAnonymous && 'const { anonymous } = context;',
    group(
      'return [',
      all.map(({ entry }) => entry),
      '];',
    ),
  );
  return withImports(
    paragraphs(
      all.map(({ handler }) => handler),
      list,
    ),
  );
}

const json = (value: object): string => JSON.stringify(value, null, 2);

const manifest = (name: string): object => ({
  name,
  private: true,
  type: 'module',
  engines: { node: '>=20' },
  scripts: { build: 'tsc', start: 'node dist/main.js' },
  dependencies: { amqplib: '^2.4.4' },
  devDependencies: { '@types/node': '^20.19.0', typescript: '~6.0.0' },
});

const compilerOptions = {
  target: 'ES2022',
  module: 'NodeNext',
  rootDir: 'src',
  outDir: 'dist',
  types: ['node'],
  strict: true,
  noUncheckedIndexedAccess: true,
  noUnusedLocals: true,
  skipLibCheck: true,
};

/** Exports a Node project that uses amqplib. */
export function toTypeScript(document: Document): Exported {
  const program = planProgram(document);
  const needs = deliveryFeaturesOf(program);
  const [sending, receiving] = [producers(program), consumers(program)];
  return exportProject(program, {
    requirements: 'Node 20 or later',
    commands: ['npm install', 'npm run build', 'npm start'],
    ignored: ['node_modules', 'dist'],
    files: [
      ['src/topology.ts', topology(program)],
      ['src/producers.ts', sending],
      ['src/consumers.ts', receiving],
      ['src/main.ts', support.main],
      ['src/support/connection.ts', support.connection(program.vhost)],
      ['src/support/context.ts', support.context],
      ['src/support/delivery.ts', support.delivery(needs)],
      ['src/support/lifetime.ts', support.lifetime],
      ['src/support/onward.ts', needs.onward && support.onward],
      ['src/support/publisher.ts', support.publisher],
      [
        'src/support/samples.ts',
        /^import .*\/samples\.js/m.test(lines(sending, receiving)) && support.samples,
      ],
      ['src/support/subscription.ts', support.subscription],
      ['package.json', json(manifest(program.slug))],
      ['tsconfig.json', json({ compilerOptions, include: ['src'] })],
    ],
  });
}
