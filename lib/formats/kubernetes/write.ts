import { quoteList } from '@/lib/checks/problem';
import { DEFAULT_VHOST } from '@/lib/document/fields';
import { isBuiltInExchange, vhostsOf } from '@/lib/document/identity';
import type { Binding, Document, Exchange, Parameter, Policy, Queue } from '@/lib/document/schema';
import { getEntry, isEmpty, isTable, withEntry, type Table } from '@/lib/document/table';
import { queueType } from '@/lib/semantics/settings/queue-type';
import { withoutCredentials } from '../credentials';
import { findNullArguments, hasGeneratedName, noteFor, selectDeclarable } from '../declarable';
import { parseQueueType } from '../definitions/vhosts';
import { describeUnsupported, describeUnsupportedFields } from '../left-out';
import type { Exported } from '../types';
import { toYaml } from '../yaml';
import { isCountAsText, limitFields, parameterKinds, type ParameterKind } from './parameter-fields';
import { ResourceNames } from './resource-names';

const TARGET = 'Kubernetes resources';

const CLUSTER = 'rabbitmq';

/** An import reads the version from this comment. */
const headerFor = (
  version: string | undefined,
): string => `# Resources for RabbitMQ's Messaging Topology Operator${version ? `, meant for RabbitMQ ${version}` : ''}.
# They refer to a RabbitmqCluster named "${CLUSTER}". Put your cluster's name in each rabbitmqClusterReference.
`;

const unlessEmpty = (table: Table): Table | undefined => (isEmpty(table) ? undefined : table);

class ResourceWriter {
  readonly resources: object[] = [];
  readonly leftOut: string[] = [];
  private readonly names = new ResourceNames();

  private add(kind: string, name: string, spec: object): void {
    this.resources.push({
      apiVersion: 'rabbitmq.com/v1beta1',
      kind,
      metadata: { name },
      spec: { ...spec, rabbitmqClusterReference: { name: CLUSTER } },
    });
  }

  private addNamed(kind: string, { name, vhost }: { name: string; vhost: string }, spec: object): void {
    this.add(kind, this.names.allocate(kind, vhost, name), { name, vhost, ...spec });
  }

  private reportOthers(table: Table, supported: string[], owner: string): void {
    const others = Object.keys(table).filter((key) => !supported.includes(key));
    if (others.length > 0)
      this.leftOut.push(describeUnsupported(`${quoteList(others, 10)} of ${owner}`, TARGET, others.length));
  }

  vhost(name: string, metadata: Table, limits: Table): void {
    this.reportOthers(metadata, ['tags', 'default_queue_type'], `vhost "${name}"`);
    this.reportOthers(limits, Object.values(limitFields), `the limits of vhost "${name}"`);
    const { tags } = metadata;
    const given = Object.entries(limitFields).filter(([, key]) => Object.hasOwn(limits, key));
    const settings = {
      tags: typeof tags === 'string' ? tags.split(/\s*,\s*/) : tags,
      defaultQueueType: parseQueueType(metadata.default_queue_type),
      limits: unlessEmpty(Object.fromEntries(given.map(([field, key]) => [field, limits[key] ?? null]))),
    };
    // Every broker has the default vhost, and deleting its resource must not delete it.
    const isDefault = name === DEFAULT_VHOST;
    if (isDefault && Object.values(settings).every((value) => value === undefined)) return;
    this.add('Vhost', this.names.allocate('Vhost', DEFAULT_VHOST, name), {
      name,
      ...settings,
      deletionPolicy: isDefault ? 'retain' : undefined,
    });
  }

  exchange(exchange: Exchange): void {
    const { type, durable, auto_delete: autoDelete } = exchange;
    this.addNamed('Exchange', exchange, {
      type,
      durable,
      autoDelete,
      arguments: unlessEmpty(exchange.arguments),
    });
  }

  queue(queue: Queue): void {
    const { durable, auto_delete: autoDelete } = queue;
    // The type is always written, because the vhost or the broker may have another default.
    const type = queueType(queue);
    // The operator turns `type` into the argument. An import does so too, unless the type is classic.
    const isImplied = type !== 'classic' && getEntry(queue.arguments, 'x-queue-type') === type;
    const others = isImplied ? withEntry(queue.arguments, 'x-queue-type', undefined) : queue.arguments;
    this.addNamed('Queue', queue, { type, durable, autoDelete, arguments: unlessEmpty(others) });
  }

  binding(binding: Binding): void {
    const { vhost, source, destination } = binding;
    this.add('Binding', this.names.allocate('Binding', vhost, `${source} ${destination}`, binding), {
      vhost,
      source,
      destination,
      destinationType: binding.destination_type,
      routingKey: binding.routing_key,
      arguments: unlessEmpty(binding.arguments),
    });
  }

  policy(policy: Policy): void {
    const { pattern, priority, definition } = policy;
    this.addNamed('Policy', policy, { pattern, applyTo: policy['apply-to'], priority, definition });
  }

  parameter(parameter: Parameter): void {
    const { component, name, value } = parameter;
    const kind = parameterKinds.find((candidate) => candidate.component === component);
    if (kind && isTable(value)) this.parameterWithUris(kind, parameter, value);
    else if (component === 'operator_policy' && isTable(value)) {
      const { pattern, priority, definition = {}, 'apply-to': target } = value;
      // An operator policy affects only queues, and the resource refuses "all".
      const applyTo = target === 'all' ? 'queues' : target;
      this.addNamed('OperatorPolicy', parameter, { pattern, applyTo, priority, definition });
    } else if (component !== 'vhost-limits')
      this.leftOut.push(describeUnsupported(`The ${component} parameter "${name}"`, TARGET));
  }

  private parameterWithUris({ kind, fields, uris }: ParameterKind, parameter: Parameter, value: Table): void {
    const owner = `${kind} "${parameter.name}"`;
    this.reportOthers(value, [...Object.values(fields), ...Object.values(uris)], owner);
    const secret = this.names.allocate('Secret', parameter.vhost, `${parameter.name}-${kind.toLowerCase()}`);
    const addresses = Object.entries(uris).flatMap(([field, key]) => {
      const list = [value[key] ?? []].flat().map((uri) => withoutCredentials(String(uri)));
      return list.length > 0 ? [[field, list.join(',')] as const] : [];
    });
    if (addresses.length === Object.keys(uris).length) {
      this.resources.push({
        apiVersion: 'v1',
        kind: 'Secret',
        // The operator reads only Secrets that have this label.
        metadata: { name: secret, labels: { 'rabbitmq.com/topology-operator': 'true' } },
        stringData: Object.fromEntries(addresses),
      });
      this.leftOut.push(`The addresses of ${owner} have no logins. Add them in Secret "${secret}".`);
    } else
      this.leftOut.push(
        `The addresses of ${owner} are not known. Create Secret "${secret}" with ${quoteList(Object.keys(uris))}.`,
      );
    const settings = Object.entries(fields).map(([field, key]) => [
      field,
      isCountAsText(field) && typeof value[key] === 'number' ? String(value[key]) : value[key],
    ]);
    this.addNamed(kind, parameter, { uriSecret: { name: secret }, ...Object.fromEntries(settings) });
  }
}

/** Exports the resources of the Messaging Topology Operator, as one YAML file for `kubectl apply`. */
export function toKubernetes(document: Document): Exported {
  const { queues, bindings, leftOut } = selectDeclarable(document, 'The operator');
  const exchanges = document.exchanges.filter(({ name }) => !isBuiltInExchange(name));
  const metadata = new Map(document.vhosts.map((vhost) => [vhost.name, vhost.metadata]));
  const limits = new Map(
    document.parameters.flatMap(({ component, vhost, value }) =>
      component === 'vhost-limits' && isTable(value) ? [[vhost, value]] : [],
    ),
  );
  const writer = new ResourceWriter();
  for (const name of vhostsOf(document)) writer.vhost(name, metadata.get(name) ?? {}, limits.get(name) ?? {});
  for (const exchange of exchanges) writer.exchange(exchange);
  for (const queue of queues) writer.queue(queue);
  for (const binding of bindings) writer.binding(binding);
  for (const policy of document.policies) writer.policy(policy);
  for (const parameter of document.parameters) writer.parameter(parameter);
  const text =
    headerFor(document.rabbitmq) + writer.resources.map((resource) => `---\n${toYaml(resource)}`).join('');
  return {
    files: [{ path: 'topology.yaml', text }],
    leftOut: [
      ...leftOut,
      ...noteFor(
        queues.filter(hasGeneratedName),
        'RabbitMQ refuses a queue whose name starts with "amq.". Rename',
      ),
      ...noteFor(
        document.exchanges.filter(({ name }) => isBuiltInExchange(name)),
        'Exchanges that every vhost has get no resource',
      ),
      ...noteFor(
        exchanges.filter(({ internal }) => internal),
        'The operator cannot declare an internal exchange, so clients can publish to',
      ),
      ...noteFor(
        findNullArguments({ exchanges, queues, bindings }),
        'A null argument does not reach the broker. Give it a value in',
      ),
      ...writer.leftOut,
      ...document.vhosts.flatMap(({ name, broker }) =>
        broker === undefined ? [] : describeUnsupported(`The broker of vhost "${name}"`, TARGET),
      ),
      ...describeUnsupportedFields(document, TARGET, [
        'vhosts',
        'exchanges',
        'queues',
        'bindings',
        'policies',
        'parameters',
      ]),
    ],
  };
}
