import { classBlock, constantsOf, splitIntoMethods } from '../jvm/classes';
import { block, group, string, ValueWriter } from '../jvm/dialect';
import { withImports, type JavaUsage } from '../jvm/imports';
import { lines, paragraphs } from '../layout';
import type { BindingModel, ExchangeModel, ProgramModel, QueueModel } from '../model';

/** Writes boolean arguments, each with its name in a comment. */
const flags = (named: Record<string, boolean>): string =>
  Object.entries(named)
    .map(([name, value]) => `/* ${name} */ ${value}`)
    .join(', ');

function declareExchange(model: ExchangeModel, values: ValueWriter): string {
  const { name, type: kind, durable, autoDelete, internal, arguments: table } = model;
  const isPlain = !autoDelete && !internal && table.length === 0;
  const rest = isPlain
    ? flags({ durable })
    : [flags({ durable, autoDelete, internal }), values.tableOrNull(table)];
  return group('channel.exchangeDeclare(', [values.name(name), string(kind), rest], ');');
}

function declareQueue(model: QueueModel, values: ValueWriter): string {
  const { name, durable, exclusive, autoDelete, arguments: table } = model;
  const rest = [flags({ durable, exclusive, autoDelete }), values.table(table)];
  return name.anonymous
    ? group(`${values.name(name)} = channel.queueDeclare(`, ['""', rest], ').getQueue();')
    : group('channel.queueDeclare(', [values.name(name), rest], ');');
}

function bind(model: BindingModel, values: ValueWriter): string {
  const { source, destination, toQueue, key, arguments: table } = model;
  const parameters = [
    values.name(destination),
    values.name(source),
    string(key),
    table.length > 0 && values.table(table),
  ];
  return group(`channel.${toQueue ? 'queue' : 'exchange'}Bind(`, parameters, ');');
}

/** Writes Topology.java, whose constructor declares the exchanges, queues and bindings. */
export function writeTopology(program: ProgramModel, file: JavaUsage): string {
  const values = new ValueWriter(file, (field) => field, true);
  const exchanges = program.exchanges.map((model) => declareExchange(model, values));
  const declareQueues = (models: QueueModel[]): string[] =>
    models.map((model) => declareQueue(model, values));
  const bindAll = (models: BindingModel[]): string[] => models.map((model) => bind(model, values));
  const signature = `(${file.use('Channel')} channel) throws ${file.use('IOException')}`;
  const anonymous = program.queues.filter(({ name }) => name.anonymous);

  const groups = [exchanges, declareQueues(program.queues), bindAll(program.bindings)];
  let statements = paragraphs(groups.map((statementGroup) => lines(statementGroup)));
  let parts: string[] = [];
  if (splitIntoMethods(groups.flat()).length > 1) {
    // Anonymous queues stay in the constructor, because they set its final fields.
    const methods = splitIntoMethods([
      ...exchanges,
      ...declareQueues(program.queues.filter(({ name }) => !name.anonymous)),
      ...bindAll(program.bindings.filter(({ destination }) => !destination.anonymous)),
    ]);
    parts = methods.map((method, index) =>
      classBlock(
        `private static final class Part${index + 1}`,
        block(`static void declare${signature}`, method),
      ),
    );
    statements = lines(
      '// In parts, since Java limits the size of a method and of a class.',
      methods.map((_, index) => `Part${index + 1}.declare(channel);`),
      declareQueues(anonymous),
      bindAll(program.bindings.filter(({ destination }) => destination.anonymous)),
    );
  }
  const code = classBlock(
    'final class Topology',
    constantsOf(program),
    anonymous.length > 0 &&
      lines(
        '// The names that the broker chose.',
        anonymous.map(({ name }) => `final String ${values.name(name)};`),
      ),
    lines('/** Declares the exchanges, queues and bindings. */', block(`Topology${signature}`, statements)),
    parts,
  );
  return withImports(file, code);
}
