import { bindingId, idOf, builtInExchanges, refTo, type Ref } from '@/lib/document/identity';
import type { Binding, DocumentInput, Policy } from '@/lib/document/schema';
import { canonicalJson, deepEqual, type Json, type Table } from '@/lib/document/table';
import { OPERATOR_POLICY } from '@/lib/semantics/settings/policy-scope';
import { ScriptError, type RabbitMqVersion } from './api';
import { argumentShorthands } from './options';

type Kind = 'exchange' | 'queue';

export type PolicyKind = 'policy' | 'operator policy';

export interface Settings {
  type?: string;
  durable?: boolean;
  autoDelete?: boolean;
  internal?: boolean;
  exclusive?: boolean;
  anonymous?: boolean;
  arguments?: Table;
}

/** The merged settings from every declaration of one exchange or queue. */
interface Declaration {
  ref: Ref<Kind>;
  fields: Map<string, Json>;
  table: Map<string, Json>;
}

export function formatRef({ kind, name }: Ref<string>): string {
  return `${kind.charAt(0).toUpperCase()}${kind.slice(1)} "${name}"`;
}

/** Returns the first of `stem`, `stem-2`, `stem-3`… that is not taken. */
export function findFreeName(stem: string, isTaken: (name: string) => boolean): string {
  let name = stem;
  for (let count = 2; isTaken(name); count++) name = `${stem}-${count}`;
  return name;
}

/**
 * Collects what a script's scopes declare. An object may be declared several times, if the settings do not
 * conflict.
 */
export class TopologyBuilder {
  private readonly declared = new Map<string, Declaration>();
  private readonly bindings = new Map<string, Binding>();
  private readonly policies = new Map<string, Policy>();
  private readonly operatorPolicies = new Map<string, Policy>();
  private readonly labels = new Set<string>();
  private rabbitmq?: RabbitMqVersion;

  /**
   * Declares an anonymous queue under a generated label. Declaring another queue with that label is then an
   * error.
   */
  declareUnnamed(vhost: string, settings: Settings): Ref<'queue'> {
    const refFor = (name: string): Ref<'queue'> => refTo('queue', vhost, name);
    const ref = refFor(findFreeName('anonymous', (name) => this.declared.has(idOf(refFor(name)))));
    if (settings.anonymous === false) throw new ScriptError('A queue that is not anonymous needs a name.');
    this.declare(ref, { ...settings, anonymous: true });
    this.labels.add(idOf(ref));
    return ref;
  }

  isAnonymous(ref: Ref<'queue'>): boolean {
    return this.declared.get(idOf(ref))?.fields.get('anonymous') === true;
  }

  declare(ref: Ref<Kind>, { arguments: table = {}, ...settings }: Settings): void {
    const id = idOf(ref);
    if (this.labels.has(id))
      throw new ScriptError(
        `${formatRef(ref)}: an anonymous queue goes by that name. Choose another, or use its scope.`,
      );
    const builtInType =
      ref.kind === 'exchange' && (ref.name === '' ? 'direct' : builtInExchanges.get(ref.name));
    if (builtInType) {
      if (deepEqual({ type: builtInType, ...settings, ...table }, { type: builtInType })) return;
      throw new ScriptError(
        `${formatRef(ref)} is the broker's own ${builtInType} exchange, and takes no settings.`,
      );
    }
    const known = this.declared.get(id) ?? { ref, fields: new Map(), table: new Map() };
    this.declared.set(id, known);
    const set = (values: Map<string, Json>, name: string, value: Json): void => {
      if (values.has(name) && !deepEqual(values.get(name), value)) {
        const both = `${canonicalJson(values.get(name))} and ${canonicalJson(value)}`;
        throw new ScriptError(`${formatRef(ref)} is given two values of "${name}": ${both}. Keep one.`);
      }
      values.set(name, value);
    };
    const names: Record<string, string | undefined> = argumentShorthands[ref.kind];
    for (const [option, value] of Object.entries(settings)) {
      if (value !== undefined)
        set(names[option] ? known.table : known.fields, names[option] ?? option, value);
    }
    for (const [name, value] of Object.entries(table)) set(known.table, name, value);
  }

  bind(source: string, { kind, vhost, name }: Ref<Kind>, keys: string[], match: Table = {}): void {
    for (const routing_key of keys) {
      const binding = {
        source,
        vhost,
        destination: name,
        destination_type: kind,
        routing_key,
        arguments: match,
      };
      this.bindings.set(bindingId(binding), binding);
    }
  }

  setVersion(version: RabbitMqVersion): void {
    if ((this.rabbitmq ??= version) !== version)
      throw new ScriptError(
        `The script names two RabbitMQ versions, ${this.rabbitmq} and ${version}. Keep one.`,
      );
  }

  setPolicy(kind: PolicyKind, policy: Policy): void {
    const policies = kind === 'policy' ? this.policies : this.operatorPolicies;
    const ref = refTo(kind, policy.vhost, policy.name);
    if (policy.name === '') throw new ScriptError('A policy needs a name.');
    if (policies.has(idOf(ref))) throw new ScriptError(`${formatRef(ref)} is declared twice. Rename one.`);
    policies.set(idOf(ref), policy);
  }

  toDocumentFields(): Partial<DocumentInput> {
    const all = (kind: Kind): (Settings & { name: string; vhost: string })[] =>
      [...this.declared.values()].flatMap(({ ref, fields, table }) =>
        ref.kind === kind
          ? {
              name: ref.name,
              vhost: ref.vhost,
              ...Object.fromEntries(fields),
              arguments: Object.fromEntries(table),
            }
          : [],
      );
    return {
      rabbitmq: this.rabbitmq,
      exchanges: all('exchange').map(({ type = 'direct', autoDelete, ...rest }) => ({
        ...rest,
        type,
        auto_delete: autoDelete,
      })),
      queues: all('queue').map(({ anonymous = false, autoDelete = anonymous, ...rest }) => ({
        durable: !anonymous,
        exclusive: anonymous,
        ...rest,
        anonymous,
        auto_delete: autoDelete,
      })),
      bindings: [...this.bindings.values()],
      policies: [...this.policies.values()],
      parameters: [...this.operatorPolicies.values()].map(({ name, vhost, ...value }) => ({
        component: OPERATOR_POLICY,
        name,
        vhost,
        value,
      })),
    };
  }
}
