import { checkErrors } from '../../checks/check';
import { objectionsToExchange } from '../../checks/objections/exchange';
import { isBuiltInExchange } from '../../document/identity';
import { bindingSchema, type Document, type Exchange, type Queue } from '../../document/schema';
import { equal, type Table } from '../../document/table';
import { Topology } from '../../routing/topology';
import { describeSubject } from '../../trace/words';
import { noPlace, oneVhost, settingsBeyond, unexpressed, unexpressedSettings } from '../unexpressed';
import type { BindingModel, Entries, ExchangeModel, Program, QueueModel } from './model';
import { Names, onBroker, wordsOf } from './names';
import { planConsumers } from './plan-consumers';
import { planProducers, planScript, withReplyQueues } from './plan-producers';
import { TARGET, type Planning } from './planning';
import { entriesOf } from './values';

const ELSEWHERE = 'export the definitions and import them into the broker';

const advice = {
  policies: `AMQP cannot set a policy. Before the program starts, run "warren deploy", or ${ELSEWHERE}.`,
  parameters: `AMQP cannot set a parameter: ${ELSEWHERE}.`,
};

/** As in a run, only the first declaration of a name takes effect. */
function distinct<Item extends Exchange | Queue>(kind: string, items: Item[], { leftOut }: Planning): Item[] {
  const firsts = new Map<string, Item>();
  for (const item of items) {
    const first = firsts.get(item.name);
    if (!first) firsts.set(item.name, item);
    else if (!equal(first, item)) leftOut.push(noPlace(`A second, different ${kind} "${item.name}"`, TARGET));
  }
  return [...firsts.values()];
}

/** An argument that names one of the document's exchanges is written as that exchange's constant. */
function argumentsOf(table: Table, names: Names): Entries {
  return entriesOf(table).map(([key, value]) => {
    const name = ['x-dead-letter-exchange', 'alternate-exchange'].includes(key) && table[key];
    return typeof name === 'string' && names.has('exchange', name)
      ? [key, { text: [{ is: 'name', of: names.of('exchange', name) }] }]
      : [key, value];
  });
}

function planExchanges(planning: Planning, vhost: string): ExchangeModel[] {
  const { document, names, leftOut } = planning;
  const builtIn = new Topology(vhost).exchanges;
  return distinct('exchange', document.exchanges, planning).flatMap((exchange) => {
    const { name, type, durable, auto_delete: autoDelete, internal, arguments: table } = exchange;
    if (isBuiltInExchange(name)) {
      if (objectionsToExchange(exchange, builtIn.get(name)).length > 0 || !equal(table, {}))
        leftOut.push(`Exchange "${name}" is the broker's own, so the program cannot give it these settings.`);
      return [];
    }
    const carried = ['type', 'durable', 'auto_delete', 'internal', 'arguments'] as const;
    leftOut.push(...unexpressedSettings('exchange', exchange, TARGET, carried));
    const model = { type, durable, autoDelete, internal, arguments: argumentsOf(table, names) };
    return { name: names.of('exchange', name), ...model };
  });
}

function planQueues(planning: Planning): QueueModel[] {
  const { document, names, leftOut } = planning;
  return distinct('queue', document.queues, planning).map((queue) => {
    const { name, durable, exclusive, auto_delete: autoDelete } = queue;
    const carried = ['durable', 'exclusive', 'auto_delete', 'anonymous', 'arguments'] as const;
    leftOut.push(...unexpressedSettings('queue', queue, TARGET, carried));
    if (!queue.anonymous && onBroker(name) !== name)
      leftOut.push(
        `The broker drops the line breaks from the name of queue "${name}", so the program does too.`,
      );
    // Always give a type, or the vhost's default queue type would apply.
    const table = argumentsOf({ 'x-queue-type': 'classic', ...queue.arguments }, names);
    return { name: names.of('queue', name), durable, exclusive, autoDelete, arguments: table };
  });
}

function planBindings({ document, names, leftOut }: Planning): BindingModel[] {
  const carried = ['source', 'destination', 'destination_type', 'routing_key', 'arguments'];
  return document.bindings.map((binding) => {
    for (const field of settingsBeyond(bindingSchema, binding, carried))
      leftOut.push(
        noPlace(`The setting "${field}" of ${describeSubject({ kind: 'binding', binding })}`, TARGET),
      );
    return {
      source: names.of('exchange', binding.source),
      destination: names.of(binding.destination_type, binding.destination),
      toQueue: binding.destination_type === 'queue',
      key: binding.routing_key,
      arguments: entriesOf(binding.arguments),
    };
  });
}

/** Builds the model of a program from a document, and lists what the program leaves out. */
export function plan(whole: Document): Program {
  const { vhost, document: own, leftOut } = oneVhost(whole, TARGET);
  const parts = [
    'title',
    'description',
    'exchanges',
    'queues',
    'bindings',
    'producers',
    'consumers',
  ] as const;
  leftOut.push(...unexpressed(own, TARGET, [...parts, 'script'], advice));
  const document = withReplyQueues(own, leftOut);
  const planning = { document, names: new Names(document), leftOut };
  const model = {
    exchanges: planExchanges(planning, vhost),
    queues: planQueues(planning),
    bindings: planBindings(planning),
    producers: [...planProducers(planning), ...planScript(planning, vhost)],
    consumers: planConsumers(planning),
  };
  const { title, description } = document;
  const errors = checkErrors(own).map(({ message }) => message);
  const slug = wordsOf(title).join('-') || 'messaging';
  return { title, description, slug, vhost, constants: planning.names.constants, ...model, leftOut, errors };
}
