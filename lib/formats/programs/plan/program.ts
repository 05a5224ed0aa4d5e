import { checkErrors } from '@/lib/checks/check';
import { isBuiltInExchange } from '@/lib/document/identity';
import { bindingSchema, type Document, type Exchange, type Queue } from '@/lib/document/schema';
import { deepEqual, type Table } from '@/lib/document/table';
import { describeSubject } from '@/lib/events/vocabulary';
import { Topology } from '@/lib/semantics/routing/topology';
import { withQueueTypes } from '@/lib/semantics/settings/queue-type';
import { validateExchange } from '@/lib/semantics/validation/exchange';
import { profileOf } from '@/lib/semantics/version-profile';
import {
  describeUnsupported,
  selectMainVhost,
  findUnsupportedSettings,
  describeUnsupportedFields,
  describeUnsupportedSettings,
} from '../../left-out';
import type { BindingModel, Entries, ExchangeModel, ProgramModel, QueueModel } from '../model';
import { NameTable, brokerQueueName, wordsOf } from '../names';
import { entriesOf } from '../values';
import { planConsumers } from './consumers';
import { TARGET, type PlanContext } from './context';
import { planProducers, planScript, withReplyQueues } from './producers';

const USE_DEFINITIONS = 'export the definitions and import them into the broker';

const advice = {
  policies: `AMQP cannot set a policy. Before the program starts, run "warren deploy", or ${USE_DEFINITIONS}.`,
  parameters: `AMQP cannot set a parameter: ${USE_DEFINITIONS}.`,
};

/** As in a run, only the first declaration of a name takes effect. */
function firstDeclarations<Item extends Exchange | Queue>(
  kind: string,
  items: Item[],
  { leftOut }: PlanContext,
): Item[] {
  const firsts = new Map<string, Item>();
  for (const item of items) {
    const first = firsts.get(item.name);
    if (!first) firsts.set(item.name, item);
    else if (!deepEqual(first, item))
      leftOut.push(describeUnsupported(`A second, different ${kind} "${item.name}"`, TARGET));
  }
  return [...firsts.values()];
}

/** An argument that names one of the document's exchanges is written as that exchange's constant. */
function argumentsOf(table: Table, names: NameTable): Entries {
  return entriesOf(table).map(([key, value]) => {
    const name = ['x-dead-letter-exchange', 'alternate-exchange'].includes(key) && table[key];
    return typeof name === 'string' && names.has('exchange', name)
      ? [key, { text: [{ is: 'name', of: names.get('exchange', name) }] }]
      : [key, value];
  });
}

function planExchanges(context: PlanContext, vhost: string): ExchangeModel[] {
  const { document, names, leftOut } = context;
  const builtIn = new Topology(vhost, profileOf(document)).exchanges;
  return firstDeclarations('exchange', document.exchanges, context).flatMap((exchange) => {
    const { name, type, durable, auto_delete: autoDelete, internal, arguments: table } = exchange;
    if (isBuiltInExchange(name)) {
      if (validateExchange(exchange, builtIn.get(name)).length > 0 || !deepEqual(table, {}))
        leftOut.push(`Exchange "${name}" is the broker's own, so the program cannot give it these settings.`);
      return [];
    }
    const supported = ['type', 'durable', 'auto_delete', 'internal', 'arguments'] as const;
    leftOut.push(...describeUnsupportedSettings('exchange', exchange, TARGET, supported));
    const model = { type, durable, autoDelete, internal, arguments: argumentsOf(table, names) };
    return { name: names.get('exchange', name), ...model };
  });
}

function planQueues(context: PlanContext): QueueModel[] {
  const { document, names, leftOut } = context;
  return firstDeclarations('queue', document.queues, context).map((queue) => {
    const { name, durable, exclusive, auto_delete: autoDelete } = queue;
    const supported = ['durable', 'exclusive', 'auto_delete', 'anonymous', 'arguments'] as const;
    leftOut.push(...describeUnsupportedSettings('queue', queue, TARGET, supported));
    if (!queue.anonymous && brokerQueueName(name) !== name)
      leftOut.push(
        `The broker drops the line breaks from the name of queue "${name}", so the program does too.`,
      );
    // Always give a type, or the default queue type of the vhost or the node would apply.
    const table = argumentsOf({ 'x-queue-type': 'classic', ...queue.arguments }, names);
    return { name: names.get('queue', name), durable, exclusive, autoDelete, arguments: table };
  });
}

function planBindings({ document, names, leftOut }: PlanContext): BindingModel[] {
  const supported = ['source', 'destination', 'destination_type', 'routing_key', 'arguments'];
  return document.bindings.map((binding) => {
    for (const field of findUnsupportedSettings(bindingSchema, binding, supported))
      leftOut.push(
        describeUnsupported(
          `The setting "${field}" of ${describeSubject({ kind: 'binding', binding })}`,
          TARGET,
        ),
      );
    return {
      source: names.get('exchange', binding.source),
      destination: names.get(binding.destination_type, binding.destination),
      toQueue: binding.destination_type === 'queue',
      key: binding.routing_key,
      arguments: entriesOf(binding.arguments),
    };
  });
}

/** Builds the model of a program from a document, and lists what the program leaves out. */
export function planProgram(whole: Document): ProgramModel {
  const { vhost, document: selected, leftOut } = selectMainVhost(withQueueTypes(whole), TARGET);
  const parts = [
    'title',
    'description',
    'exchanges',
    'queues',
    'bindings',
    'producers',
    'consumers',
  ] as const;
  leftOut.push(...describeUnsupportedFields(selected, TARGET, [...parts, 'script'], advice));
  const document = withReplyQueues(selected, leftOut);
  const context = { document, names: new NameTable(document), leftOut };
  const model = {
    exchanges: planExchanges(context, vhost),
    queues: planQueues(context),
    bindings: planBindings(context),
    producers: [...planProducers(context), ...planScript(context, vhost)],
    consumers: planConsumers(context),
  };
  const { title, description } = document;
  const errors = checkErrors(selected).map(({ message }) => message);
  const slug = wordsOf(title).join('-') || 'messaging';
  const rabbitmq = profileOf(document).series;
  return {
    title,
    description,
    rabbitmq,
    slug,
    vhost,
    constants: context.names.constants,
    ...model,
    leftOut,
    errors,
  };
}
