import { isStandardType } from '@/lib/semantics/routing/match';
import { constantsOf, splitIntoMethods, classBlock } from '../jvm/classes';
import { block, chain, group, string, ValueWriter } from '../jvm/dialect';
import { lines } from '../layout';
import type { BindingModel, Entries, ExchangeModel, Name, ProgramModel, QueueModel } from '../model';
import { camelCase } from '../names';

const own = new ValueWriter('', (bean) => `${bean}().getActualName()`);

export const bean = (head: string, ...body: string[]): string => lines('@Bean', block(head, body));

function argumentCalls(table: Entries): string[] {
  return table.map(([key, value]) => group('.withArgument(', [string(key), own.value(value)], ')'));
}

function exchange(model: ExchangeModel, build = '.build()'): string {
  const { name, type: kind, durable, autoDelete, internal, arguments: table } = model;
  const start = isStandardType(kind)
    ? `ExchangeBuilder.${kind}Exchange(${own.name(name)})`
    : `new ExchangeBuilder(${own.name(name)}, ${string(kind)})`;
  const flags = [!durable && '.durable(false)', autoDelete && '.autoDelete()', internal && '.internal()'];
  return chain(start, [flags, argumentCalls(table), build]);
}

function queue({ name, durable, exclusive, autoDelete, arguments: table }: QueueModel): string {
  const start = `QueueBuilder.${durable ? 'durable' : 'nonDurable'}(${name.anonymous ? '""' : own.name(name)})`;
  return chain(start, [
    exclusive && '.exclusive()',
    autoDelete && '.autoDelete()',
    argumentCalls(table),
    '.build()',
  ]);
}

/** `beans` holds the exchanges and queues that have their own bean method. */
function binding(model: BindingModel, beans: Map<Name, ExchangeModel | QueueModel>): string {
  const { source, destination, toQueue, key, arguments: table } = model;
  const from = beans.get(source);
  const kind = from && 'type' in from ? from.type : undefined;
  if (kind !== undefined && beans.has(destination)) {
    const start = `BindingBuilder.bind(${camelCase(destination.words)}()).to(${camelCase(source.words)}())`;
    if (table.length === 0 && kind === 'fanout' && key === '') return start;
    if (table.length === 0 && (kind === 'direct' || kind === 'topic')) return `${start}.with(${string(key)})`;
  }
  // An anonymous queue has no name yet, so the binding gets the queue object itself.
  const target = destination.anonymous ? `${camelCase(destination.words)}(), null` : own.name(destination);
  const sort = `Binding.DestinationType.${toQueue ? 'QUEUE' : 'EXCHANGE'}`;
  return group('new Binding(', [target, sort, own.name(source), string(key), own.tableOrNull(table)], ')');
}

const declarables = (name: string, items: string[]): string =>
  bean(`Declarables ${name}()`, group('return new Declarables(', items, ');'));

function exchangeBean(model: ExchangeModel): string {
  const kind = camelCase(['', isStandardType(model.type) ? model.type : 'custom', 'exchange']);
  return bean(`${kind} ${camelCase(model.name.words)}()`, `return ${exchange(model)};`);
}

function queueBean(model: QueueModel): string {
  return lines(
    model.name.anonymous && '/** With an empty name, the broker chooses one. */',
    bean(`Queue ${camelCase(model.name.words)}()`, `return ${queue(model)};`),
  );
}

export function topology(program: ProgramModel): string {
  const { exchanges, queues, bindings } = program;
  const isBean = ({ name }: ExchangeModel | QueueModel): boolean => name.hasIdentifier;
  const beans = new Map([...exchanges, ...queues].filter(isBean).map((model) => [model.name, model]));
  const isSmall =
    beans.size === exchanges.length + queues.length &&
    splitIntoMethods(bindings.map((model) => binding(model, beans))).length <= 1;
  // Bindings that call bean methods must stay in this class, because a static nested class cannot call them.
  const near = bindings.filter(({ destination }) => isSmall || destination.anonymous);
  const parts = splitIntoMethods([
    ...exchanges.filter((model) => !isBean(model)).map((model) => exchange(model, '.<Exchange>build()')),
    ...queues.filter((model) => !isBean(model)).map(queue),
    ...bindings.flatMap((model) => (isSmall || model.destination.anonymous ? [] : binding(model, new Map()))),
  ]);
  return classBlock(
    ['/** Spring declares these whenever it connects. */', '@Configuration', 'public class Topology'],
    constantsOf(program),
    exchanges.filter(isBean).map(exchangeBean),
    queues.filter(isBean).map(queueBean),
    near.length > 0 &&
      declarables(
        'bindings',
        near.map((model) => binding(model, beans)),
      ),
    parts.length > 0 && '// The rest is in parts, since Java limits the size of a method and of a class.',
    parts.map((items, index) =>
      classBlock(
        ['@Configuration(proxyBeanMethods = false)', `static class Part${index + 1}`],
        declarables(`part${index + 1}`, items),
      ),
    ),
  );
}
