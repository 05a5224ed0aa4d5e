import { DEFAULT_VHOST } from '@/lib/document/fields';
import { validate } from '@/lib/document/io/load';
import type { Binding, Exchange, Parameter, Policy, Queue, Vhost } from '@/lib/document/schema';
import { getEntry, deepEqual, isTable, type Table } from '@/lib/document/table';
import { queueType, withQueueType } from '@/lib/semantics/settings/queue-type';
import { redactCredentials } from '../credentials';
import { GroupedNotes } from '../grouped-notes';
import type { ImportDraft } from '../types';
import { readVersion } from '../version';
import { describeIgnoredFields } from './ignored-fields';
import { definitionsSchema, itemSchemas, type Definitions } from './schema';
import { limitsOf, parseQueueType, vhostOf } from './vhosts';

/** The parameters that are imported. In any other kind, Warren cannot tell which values are secret. */
const KEPT_PARAMETERS = /^(operator_policy|vhost-limits|shovel|federation-upstream(-set)?)$/;

export function isDefinitions(data: unknown): data is Table {
  const keys = [...Object.keys(itemSchemas), 'users', 'rabbit_version', 'rabbitmq_version'];
  return isTable(data) && keys.some((key) => Object.hasOwn(data, key));
}

class DefinitionsReader {
  readonly repaired = new GroupedNotes();
  readonly leftOut = new GroupedNotes();
  readonly vhosts = new Map<string, Vhost>();
  private readonly listed: Definitions['vhosts'];
  /** The vhost for items that name none, as in a single-vhost export. */
  private readonly defaultVhost: string;

  constructor(private readonly file: Definitions) {
    const [only, second] = file.vhosts;
    this.defaultVhost = file.original_vhost_name ?? (only && !second ? only.name : DEFAULT_VHOST);
    this.listed = only ? file.vhosts : [{ ...file, name: this.defaultVhost }];
    for (const listed of this.listed) this.vhosts.set(listed.name, vhostOf(listed));
  }

  /**
   * Returns a function that supplies the default for a missing field of one item, and reports that it did.
   */
  private createDefaulter(kind: string, name: string) {
    return <Value>(field: string, value: Value | undefined, assumed: Value): Value => {
      if (value === undefined)
        this.repaired.add(`"${field}" is taken as ${JSON.stringify(assumed)} for ${kind} without it`, name);
      return value ?? assumed;
    };
  }

  exchanges(): Exchange[] {
    return this.file.exchanges.flatMap(({ name, vhost = this.defaultVhost, ...given }) => {
      if (name === '') {
        this.leftOut.add('The default exchange, which exists without being listed, of the vhosts', vhost);
        return [];
      }
      const orDefault = this.createDefaulter('exchanges', name);
      return {
        name,
        vhost,
        type: orDefault('type', given.type, 'direct'),
        durable: orDefault('durable', given.durable, true),
        auto_delete: orDefault('auto_delete', given.auto_delete, false),
        internal: orDefault('internal', given.internal, false),
        arguments: given.arguments ?? {},
      };
    });
  }

  queues(): Queue[] {
    const vhosts = [...this.vhosts.values()];
    return this.file.queues.map(({ vhost = this.defaultVhost, exclusive = false, ...given }, index) => {
      const name = given.name || `anonymous-${index + 1}`;
      const orDefault = this.createDefaulter('queues', name);
      const queue = {
        name,
        vhost,
        durable: orDefault('durable', given.durable, true),
        auto_delete: orDefault('auto_delete', given.auto_delete, false),
        exclusive,
        anonymous: given.name === '' || name.startsWith('amq.gen-'),
        arguments: given.arguments ?? {},
      };
      if (queue.anonymous) this.repaired.add('Queues that only a broker may name are anonymous', name);
      if (getEntry(queue.arguments, 'x-queue-type') !== undefined) return queue;
      const defaultType = queueType(withQueueType(queue, vhosts));
      const type = parseQueueType(given.type) ?? defaultType;
      if (type === 'classic' && defaultType === 'classic') return queue;
      const origin = parseQueueType(given.type) ? 'their "type"' : "their vhost's default";
      this.repaired.add(`Queues have "x-queue-type": "${type}" from ${origin}`, name);
      return { ...queue, arguments: { ...queue.arguments, 'x-queue-type': type } };
    });
  }

  bindings(): Binding[] {
    return this.file.bindings.map(({ source, destination, vhost = this.defaultVhost, ...given }) => {
      const orDefault = this.createDefaulter('bindings', `${source} → ${destination}`);
      return {
        source,
        vhost,
        destination,
        destination_type: orDefault('destination_type', given.destination_type, 'queue'),
        routing_key: orDefault('routing_key', given.routing_key, ''),
        arguments: given.arguments ?? {},
      };
    });
  }

  policies(): Policy[] {
    const policies = new Map<string, Policy>();
    for (const { name, vhost = this.defaultVhost, pattern, ...given } of this.file.policies) {
      const [orDefault, id] = [this.createDefaulter('policies', name), JSON.stringify([vhost, name])];
      if (policies.has(id)) this.leftOut.add('Policies that a later one of the same name replaces', name);
      policies.set(id, {
        name,
        vhost,
        pattern,
        'apply-to': orDefault('apply-to', given['apply-to'], 'all'),
        definition: given.definition ?? {},
        priority: orDefault('priority', given.priority, 0),
      });
    }
    return [...policies.values()];
  }

  parameters(): Parameter[] {
    const kept = this.file.parameters.flatMap(({ component, name, vhost = this.defaultVhost, value }) => {
      if (!KEPT_PARAMETERS.test(component)) {
        this.leftOut.add(`Parameters of the kind "${component}", which may hold secrets`, name);
        return [];
      }
      const safe = redactCredentials(value, true);
      if (!deepEqual(safe, value)) this.leftOut.add('The user names and passwords in the parameters', name);
      return { component, name, vhost, value: safe };
    });
    const limited = new Set(
      kept.flatMap(({ component, vhost }) => (component === 'vhost-limits' ? vhost : [])),
    );
    return [...kept, ...this.listed.filter(({ name }) => !limited.has(name)).flatMap(limitsOf)];
  }
}

/** Reads RabbitMQ's definitions, for a whole broker or for one vhost. */
export function readDefinitions(data: Table): ImportDraft {
  const file = validate(definitionsSchema, data, 'The file');
  const reader = new DefinitionsReader(file);
  const lists = {
    exchanges: reader.exchanges(),
    queues: reader.queues(),
    bindings: reader.bindings(),
    policies: reader.policies(),
    parameters: reader.parameters(),
  };
  const used = new Set(Object.values(lists).flatMap((list) => list.map(({ vhost }) => vhost)));
  const isNamed = file.vhosts.length > 0 || file.original_vhost_name !== undefined;
  const vhosts = [...reader.vhosts.values()].filter(
    ({ name, metadata }) => (isNamed && !used.has(name)) || Object.keys(metadata).length > 0,
  );
  const [only, second] = new Set([...used, ...vhosts.map(({ name }) => name)]);
  const isSingleNamedVhost = only !== undefined && only !== DEFAULT_VHOST && second === undefined;
  const version =
    readVersion(data.rabbitmq_version, 'It is from') ?? readVersion(data.rabbit_version, 'It is from');
  return {
    versionNote: version?.note,
    document: {
      warren: 1,
      ...(version && { rabbitmq: version.rabbitmq }),
      title: isSingleNamedVhost ? `Vhost ${only}` : 'RabbitMQ definitions',
      vhosts,
      ...lists,
    },
    repaired: reader.repaired.sentences,
    leftOut: [...describeIgnoredFields(data), ...reader.leftOut.sentences, ...file.warren_left_out],
  };
}
