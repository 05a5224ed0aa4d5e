import { z } from 'zod';
import { quoteList } from '@/lib/checks/problem';
import { ShapeError, validate } from '@/lib/document/io/load';
import type { Binding, Exchange, Parameter, Policy, Queue, Vhost } from '@/lib/document/schema';
import { deepEqual, getEntry, isTable, type Json, type Table } from '@/lib/document/table';
import { queueType, withQueueType } from '@/lib/semantics/settings/queue-type';
import { redactCredentials, withoutCredentials } from '../credentials';
import { limitsOf, vhostOf } from '../definitions/vhosts';
import { GroupedNotes } from '../grouped-notes';
import type { ImportDraft } from '../types';
import { readVersion, type VersionChoice } from '../version';
import { isCountAsText, limitFields, parameterKinds, type ParameterKind } from './parameter-fields';
import { labelOf, metadataOf, secretValue, type Resource } from './resource';
import { parameterSpecSchema, specSchemas, type Spec } from './schema';

/** These fields tell the operator where to declare an object and when to delete it. */
const OPERATOR_FIELDS = ['rabbitmqClusterReference', 'deletionPolicy', 'deleteIfEmpty', 'deleteIfUnused'];

const DEFAULT_PARTITIONS = 3;

export function isTopologyResource({ value: { apiVersion, kind } }: Resource): boolean {
  const isKnown = Object.hasOwn(specSchemas, kind) || parameterKinds.some((known) => known.kind === kind);
  return isKnown && apiVersion.startsWith('rabbitmq.com/');
}

const specOf = ({ value: { spec } }: Resource): Table => (isTable(spec) ? spec : {});

class ResourceReader {
  readonly repaired = new GroupedNotes();
  readonly leftOut = new GroupedNotes();
  readonly usedSecrets = new Set<Resource>();
  readonly vhosts: Vhost[] = [];
  readonly exchanges: Exchange[] = [];
  readonly queues: Queue[] = [];
  readonly bindings: Binding[] = [];
  readonly policies: Policy[] = [];
  readonly parameters: Parameter[] = [];
  private readonly schemas = new Map<z.ZodType, z.ZodType>();

  constructor(private readonly resources: Resource[]) {
    const each = <Kind extends keyof typeof specSchemas>(
      kind: Kind,
      read: (spec: Spec<Kind>, resource: Resource) => void,
    ): void => {
      for (const resource of this.ofKind(kind))
        read(this.parse(resource, specSchemas[kind]) as Spec<Kind>, resource);
    };
    // Vhosts come first, because they give queues their default type.
    each('Vhost', (spec) => this.vhost(spec));
    each('Exchange', (spec) => this.exchange(spec));
    each('Queue', (spec, resource) => this.queue(spec, resource));
    each('Binding', (spec) => this.binding(spec));
    each('SuperStream', (spec, resource) => this.superStream(spec, resource));
    each('Policy', ({ name, vhost, pattern, applyTo = 'all', priority = 0, definition = {} }) =>
      this.policies.push({ name, vhost, pattern, 'apply-to': applyTo, priority, definition }),
    );
    each('OperatorPolicy', ({ name, vhost, pattern, applyTo = 'queues', priority = 0, definition = {} }) => {
      const value = { pattern, 'apply-to': applyTo, priority, definition };
      this.parameters.push({ component: 'operator_policy', name, vhost, value });
    });
    for (const kind of parameterKinds)
      for (const resource of this.ofKind(kind.kind)) this.parameter(kind, resource);
  }

  private ofKind(kind: string): Resource[] {
    return this.resources.filter((resource) => resource.value.kind === kind && isTopologyResource(resource));
  }

  /** Validates a resource's `spec`, and reports the fields that neither the schema nor `more` has. */
  private parse<Schema extends z.ZodObject>(
    resource: Resource,
    schema: Schema,
    more: string[] = [],
  ): z.output<Schema> {
    for (const field of Object.keys(specOf(resource)))
      if (!Object.hasOwn(schema.shape, field) && !OPERATOR_FIELDS.includes(field) && !more.includes(field))
        this.leftOut.add(
          `The field "${field}", which Warren does not read in ${resource.value.kind} resources`,
          metadataOf(resource, 'name') ?? '',
        );
    const whole = this.schemas.get(schema) ?? z.object({ spec: schema });
    this.schemas.set(schema, whole);
    try {
      return (validate(whole, resource.value, 'It') as { spec: z.output<Schema> }).spec;
    } catch (error) {
      if (!(error instanceof ShapeError)) throw error;
      throw error.within(resource.path, labelOf(resource));
    }
  }

  private vhost({ name, tags, defaultQueueType, limits }: Spec<'Vhost'>): void {
    this.vhosts.push(vhostOf({ name, tags, default_queue_type: defaultQueueType }));
    const renamed = { [limitFields.connections]: limits?.connections, [limitFields.queues]: limits?.queues };
    this.parameters.push(...limitsOf({ name, limits: renamed }));
  }

  private exchange({ name, vhost, type, durable, autoDelete = false, ...spec }: Spec<'Exchange'>): void {
    if (name === '')
      return this.leftOut.add(
        'The default exchange, which exists without being listed, of the vhosts',
        vhost,
      );
    if (durable === undefined)
      this.repaired.add('Exchanges without "durable" are not durable, as the operator declares them', name);
    this.exchanges.push({
      name,
      vhost,
      type: type || 'direct',
      durable: durable ?? false,
      auto_delete: autoDelete,
      internal: false,
      arguments: spec.arguments ?? {},
    });
  }

  private queue({ name, vhost, autoDelete = false, ...spec }: Spec<'Queue'>, resource: Resource): void {
    // Since 1.20 the operator fills in `durable: true`. So a resource that was read back from a cluster
    // without it was created by an older version, whose default was false.
    const isFromCluster = metadataOf(resource, 'uid') !== undefined;
    if (spec.durable === undefined && !isFromCluster)
      this.repaired.add(
        'Queues without "durable" are durable, as operator 1.20 and later declare them (older versions do not)',
        name,
      );
    const settings = { durable: spec.durable ?? !isFromCluster, auto_delete: autoDelete, exclusive: false };
    const given = spec.arguments ?? {};
    const argument = getEntry(given, 'x-queue-type');
    const queue = { name, vhost, ...settings, anonymous: false, arguments: given };
    const defaultType = queueType(withQueueType(queue, this.vhosts));
    // The operator writes `type` over the argument.
    const type = spec.type || (argument ?? defaultType);
    if (argument !== undefined && argument !== type)
      this.leftOut.add('The "x-queue-type" argument of queues whose "type" replaces it', name);
    if (!spec.type && argument === undefined && type !== 'classic')
      this.repaired.add(`Queues have "x-queue-type": "${String(type)}" from their vhost's default`, name);
    const isImplied = type === 'classic' && defaultType === 'classic' && argument === undefined;
    this.queues.push(isImplied ? queue : { ...queue, arguments: { ...given, 'x-queue-type': type } });
  }

  private binding({ vhost, source, destination, destinationType, ...spec }: Spec<'Binding'>): void {
    if (destinationType === undefined)
      this.repaired.add(
        'Bindings without "destinationType" lead to an exchange, as the operator declares them',
        `${source} → ${destination}`,
      );
    this.bindings.push({
      source,
      vhost,
      destination,
      destination_type: destinationType ?? 'exchange',
      routing_key: spec.routingKey ?? '',
      arguments: spec.arguments ?? {},
    });
  }

  private superStream({ vhost, routingKeys = [], ...spec }: Spec<'SuperStream'>, resource: Resource): void {
    // The operator names the exchange and the streams after the resource, and not after `spec.name`.
    const name = metadataOf(resource, 'name') ?? spec.name;
    const count = spec.partitions ?? DEFAULT_PARTITIONS;
    if (routingKeys.length > 0 && routingKeys.length !== count) {
      const message = `spec.routingKeys must have one key for each of the ${count} partitions, and it has ${routingKeys.length}.`;
      throw new ShapeError(message, [{ path: ['spec', 'routingKeys'], message }]).within(
        resource.path,
        labelOf(resource),
      );
    }
    this.repaired.add('Super streams are drawn as a direct exchange and a stream for each partition', name);
    if (name !== spec.name)
      this.repaired.add(
        'Super streams take their "metadata.name", because the operator ignores "spec.name"',
        name,
      );
    this.exchange({ name, vhost, durable: true });
    for (let index = 0; index < count; index++) {
      const routingKey = routingKeys[index] ?? String(index);
      const destination = `${name}-${routingKey}`;
      this.queue({ name: destination, vhost, type: 'stream', durable: true }, resource);
      const order = { 'x-stream-partition-order': index };
      this.binding({
        vhost,
        source: name,
        destination,
        destinationType: 'queue',
        routingKey,
        arguments: order,
      });
    }
  }

  private findSecret(name: string | undefined, user: Resource): Resource | undefined {
    return this.resources.find(
      (resource) =>
        resource.value.kind === 'Secret' &&
        metadataOf(resource, 'name') === name &&
        (metadataOf(resource, 'namespace') ?? metadataOf(user, 'namespace')) ===
          (metadataOf(user, 'namespace') ?? metadataOf(resource, 'namespace')),
    );
  }

  private parameter({ kind, component, fields, uris }: ParameterKind, resource: Resource): void {
    const { name, vhost, uriSecret } = this.parse(resource, parameterSpecSchema, Object.keys(fields));
    const value: Table = {};
    for (const [field, key] of Object.entries(fields)) {
      const setting = getEntry(specOf(resource), field) ?? undefined;
      if (setting === undefined) continue;
      const isCount = isCountAsText(field) && typeof setting === 'string' && /^\d+$/.test(setting);
      value[key] = isCount ? Number(setting) : setting;
    }
    const secret = this.findSecret(uriSecret?.name, resource);
    if (secret) this.usedSecrets.add(secret);
    const given = Object.entries(uris).map(([field, key]) => {
      // A comma separates two addresses, but a password may have one too.
      const list = (secret && secretValue(secret, field))?.trim().split(/,\s*(?=[a-z]+:\/\/)/i) ?? [];
      return { key, list, clean: list.map(withoutCredentials) };
    });
    const addresses = given
      .filter(({ clean }) => clean.length > 0 && clean.every((uri) => uri.includes('://')))
      .map(({ key, clean }): [string, Json] => [key, clean.length > 1 ? clean : String(clean[0])]);
    if (given.some(({ list, clean }) => !deepEqual(list, clean)))
      this.leftOut.add(`The logins in the addresses of ${kind} resources`, name);
    if (addresses.length < Object.keys(uris).length)
      this.leftOut.add(`The addresses of ${kind} resources, which no Secret in the file gives`, name);
    const safe = redactCredentials(value, true);
    if (!deepEqual(safe, value)) this.leftOut.add(`The passwords in ${kind} resources`, name);
    this.parameters.push({ component, name, vhost, value: { ...Object.fromEntries(addresses), ...safe } });
  }
}

function describeClusters(resources: Resource[]): string[] {
  const clusters = new Set(
    resources.flatMap((resource) => {
      const { rabbitmqClusterReference: reference } = specOf(resource);
      if (!isTable(reference)) return [];
      const name = isTable(reference.connectionSecret) ? reference.connectionSecret.name : reference.name;
      return typeof name === 'string' ? name : [];
    }),
  );
  return clusters.size > 1
    ? [`The resources are for several clusters, ${quoteList(clusters, 10)}, and are drawn as if on one.`]
    : [];
}

/** The version in the image tag of a RabbitmqCluster. A tag such as `4-management` does not say which it is. */
export function readClusterVersion(resources: Resource[]): VersionChoice | undefined {
  for (const resource of resources.filter(({ value }) => value.kind === 'RabbitmqCluster')) {
    const release = /rabbitmq[^:/]*:(\d+\.[\d.]+)/.exec(String(specOf(resource).image))?.[1];
    if (release) return readVersion(release, `The image of ${labelOf(resource)} is`);
  }
  return undefined;
}

/**
 * Reads the resources of the Messaging Topology Operator. The others are searched only for the Secrets that
 * hold addresses. Also returns the resources that it has read.
 */
export function readKubernetes(resources: Resource[]): { draft: ImportDraft; used: Resource[] } {
  const reader = new ResourceReader(resources);
  const { vhosts, exchanges, queues, bindings, policies, parameters } = reader;
  const own = resources.filter(isTopologyResource);
  return {
    draft: {
      document: {
        warren: 1,
        title: 'Kubernetes resources',
        vhosts,
        exchanges,
        queues,
        bindings,
        policies,
        parameters,
      },
      repaired: [...describeClusters(own), ...reader.repaired.sentences],
      leftOut: reader.leftOut.sentences,
    },
    used: [...own, ...reader.usedSecrets],
  };
}
