import { isStandardType } from '@/lib/semantics/routing/match';
import { constantsOf, splitIntoMethods, classBlock } from '../jvm/classes';
import { block, chain, group, string, type ValueWriter } from '../jvm/dialect';
import { withImports, type JavaName, type JavaUsage } from '../jvm/imports';
import { lines } from '../layout';
import type { BindingModel, Entries, ExchangeModel, Name, ProgramModel, QueueModel } from '../model';
import { camelCase } from '../names';
import { Usage } from '../usage';
import { createValueWriter } from './dialect';

/** The exchanges and queues that have their own bean method. */
type Beans = Map<Name, ExchangeModel | QueueModel>;

const exchangeClasses = new Map<string, JavaName>([
  ['direct', 'DirectExchange'],
  ['fanout', 'FanoutExchange'],
  ['headers', 'HeadersExchange'],
  ['topic', 'TopicExchange'],
]);

/** Writes the builder expressions and the bean methods of the Topology class. */
class BeanWriter {
  private readonly values: ValueWriter;

  constructor(private readonly file: JavaUsage) {
    this.values = createValueWriter(file, true);
  }

  exchange(model: ExchangeModel, build = '.build()'): string {
    const { name, type, durable, autoDelete, internal, arguments: table } = model;
    const builder = this.file.use('ExchangeBuilder');
    const start = isStandardType(type)
      ? `${builder}.${type}Exchange(${this.values.name(name)})`
      : `new ${builder}(${this.values.name(name)}, ${string(type)})`;
    const flags = [!durable && '.durable(false)', autoDelete && '.autoDelete()', internal && '.internal()'];
    return chain(start, [flags, this.argumentCalls(table), build]);
  }

  queue({ name, durable, exclusive, autoDelete, arguments: table }: QueueModel): string {
    const method = `${this.file.use('QueueBuilder')}.${durable ? 'durable' : 'nonDurable'}`;
    return chain(`${method}(${name.anonymous ? '""' : this.values.name(name)})`, [
      exclusive && '.exclusive()',
      autoDelete && '.autoDelete()',
      this.argumentCalls(table),
      '.build()',
    ]);
  }

  binding({ source, destination, toQueue, key, arguments: table }: BindingModel, beans: Beans): string {
    const { file, values } = this;
    const from = beans.get(source);
    const type = from && 'type' in from ? from.type : undefined;
    const hasKey = type === 'direct' || type === 'topic';
    if (beans.has(destination) && table.length === 0 && (hasKey || (type === 'fanout' && key === ''))) {
      const calls = `.bind(${camelCase(destination.words)}()).to(${camelCase(source.words)}())`;
      return `${file.use('BindingBuilder')}${calls}${hasKey ? `.with(${string(key)})` : ''}`;
    }
    // An anonymous queue has no name yet, so the binding gets the queue object itself.
    const target = destination.anonymous
      ? `${camelCase(destination.words)}(), null`
      : values.name(destination);
    const targetType = `Binding.DestinationType.${toQueue ? 'QUEUE' : 'EXCHANGE'}`;
    const parameters = [target, targetType, values.name(source), string(key), values.tableOrNull(table)];
    return group(`new ${file.use('Binding')}(`, parameters, ')');
  }

  exchangeBean(model: ExchangeModel): string {
    const type = this.file.use(exchangeClasses.get(model.type) ?? 'CustomExchange');
    return this.bean(`${type} ${camelCase(model.name.words)}()`, `return ${this.exchange(model)};`);
  }

  queueBean(model: QueueModel): string {
    return lines(
      model.name.anonymous && '/** With an empty name, the broker chooses one. */',
      this.bean(`${this.file.use('Queue')} ${camelCase(model.name.words)}()`, `return ${this.queue(model)};`),
    );
  }

  declarablesBean(name: string, items: string[]): string {
    const type = this.file.use('Declarables');
    return this.bean(`${type} ${name}()`, group(`return new ${type}(`, items, ');'));
  }

  private bean(head: string, body: string): string {
    return lines(`@${this.file.use('Bean')}`, block(head, body));
  }

  private argumentCalls(table: Entries): string[] {
    return table.map(([key, value]) => group('.withArgument(', [string(key), this.values.value(value)], ')'));
  }
}

function fitInOneMethod(bindings: BindingModel[], beans: Beans): boolean {
  // This code is only measured, so it must not record imports for the real file.
  const trial = new BeanWriter(new Usage());
  return splitIntoMethods(bindings.map((model) => trial.binding(model, beans))).length <= 1;
}

/** Writes Topology.java, whose beans are the exchanges, queues and bindings. */
export function writeTopology(program: ProgramModel, file: JavaUsage): string {
  const { exchanges, queues, bindings } = program;
  const writer = new BeanWriter(file);
  const isBean = ({ name }: ExchangeModel | QueueModel): boolean => name.hasIdentifier;
  const beans: Beans = new Map([...exchanges, ...queues].filter(isBean).map((model) => [model.name, model]));
  const isSmall = beans.size === exchanges.length + queues.length && fitInOneMethod(bindings, beans);
  // Bindings that call bean methods must stay in this class, because a static nested class cannot call them.
  const callsBeans = ({ destination }: BindingModel): boolean => isSmall || destination.anonymous;
  const ownBindings = bindings.filter(callsBeans).map((model) => writer.binding(model, beans));
  const parts = splitIntoMethods([
    ...exchanges
      .filter((model) => !isBean(model))
      .map((model) => writer.exchange(model, `.<${file.use('Exchange')}>build()`)),
    ...queues.filter((model) => !isBean(model)).map((model) => writer.queue(model)),
    ...bindings.filter((model) => !callsBeans(model)).map((model) => writer.binding(model, new Map())),
  ]);
  const configuration = `@${file.use('Configuration')}`;
  const code = classBlock(
    ['/** Spring declares these whenever it connects. */', configuration, 'public class Topology'],
    constantsOf(program),
    exchanges.filter(isBean).map((model) => writer.exchangeBean(model)),
    queues.filter(isBean).map((model) => writer.queueBean(model)),
    ownBindings.length > 0 && writer.declarablesBean('bindings', ownBindings),
    parts.length > 0 && '// The rest is in parts, since Java limits the size of a method and of a class.',
    parts.map((items, index) =>
      classBlock(
        [`${configuration}(proxyBeanMethods = false)`, `static class Part${index + 1}`],
        writer.declarablesBean(`part${index + 1}`, items),
      ),
    ),
  );
  return withImports(file, code);
}
