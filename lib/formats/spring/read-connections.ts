import { DEFAULT_VHOST } from '@/lib/document/fields';
import type { SafetyMode } from '@/lib/document/producer';
import { classOf, type SpringContext } from './context';
import { describeElement, type Element } from './parse-xml';
import { asBoolean } from './read-values';
import { ElementSettings } from './settings';

export interface Connection {
  vhost: string;
  safety: SafetyMode;
}

function isFactory(element: Element): boolean {
  return (
    element.kind === 'rabbit:connection-factory' ||
    /^(org\.springframework\.amqp|com\.rabbitmq)\..*ConnectionFactory(Bean)?$/.test(
      element.attributes.get('class') ?? '',
    )
  );
}

/**
 * Finds the vhost of each bean. It reads only the vhost and the confirm type of a connection factory, and
 * never the address or login.
 */
export class ConnectionReader {
  private readonly factories = new Map<Element | undefined, Connection>();
  private readonly admins = new Map<Element | undefined, string>();
  /** For beans that name no connection factory in this file. */
  private readonly defaultConnection: Connection;
  private readonly defaultVhosts: string[];

  constructor(private readonly context: SpringContext) {
    const all = context.elements.filter(isFactory).map((element) => new ElementSettings(context, element));
    const wrapped = new Set(all.map((settings) => settings.bean('connection-factory')));
    for (const settings of all) {
      if (wrapped.has(settings.element)) continue;
      this.factories.set(settings.element, this.connection(settings));
      context.leftOut.add(`The address, login and tuning of ${settings.label} are no part of a document.`);
    }
    const [first, ...others] = this.factories.values();
    const isUnambiguous = first && others.every(({ vhost }) => vhost === first.vhost);
    this.defaultConnection = isUnambiguous ? first : { vhost: DEFAULT_VHOST, safety: 'none' };
    for (const element of context.elements) {
      if (element.kind === 'rabbit:admin' || classOf(element) === 'RabbitAdmin')
        this.admins.set(element, this.connectionOf(new ElementSettings(context, element)).vhost);
    }
    this.defaultVhosts =
      this.admins.size > 0 ? [...new Set(this.admins.values())] : [this.defaultConnection.vhost];
  }

  private connection(settings: ElementSettings): Connection {
    const { context } = this;
    const inner = settings.bean('connection-factory');
    const written =
      settings.rawText('virtual-host') ??
      (inner && isFactory(inner) ? new ElementSettings(context, inner).rawText('virtual-host') : undefined);
    const vhost = context.text(written ?? '', false);
    // An unresolved vhost is set where the application is deployed, which is what `/` means in a document.
    const isUnresolved = /[$#]\{/.test(vhost) && (vhost === written || /\$\{/.test(written ?? ''));
    if (isUnresolved)
      context.repaired.add(
        `The vhost of ${describeElement(settings.element)} is ${vhost}, which has no value, so "/" is used.`,
      );
    const confirms = context
      .text(settings.rawText('confirm-type', 'publisher-confirm-type', 'publisher-confirms') ?? '', false)
      .toUpperCase();
    const isAsync = confirms === 'CORRELATED' || asBoolean(confirms);
    return {
      vhost: isUnresolved || vhost === '' ? DEFAULT_VHOST : vhost,
      safety: isAsync ? 'confirm-async' : confirms === 'SIMPLE' ? 'confirm-each' : 'none',
    };
  }

  connectionOf(settings: ElementSettings | undefined): Connection {
    const factory = settings?.bean('connection-factory') ?? this.context.bean('rabbitConnectionFactory');
    return this.factories.get(factory) ?? this.defaultConnection;
  }

  /**
   * The vhosts in which an object is declared. Every admin declares it, unless it names particular admins.
   */
  declaringVhosts(settings: ElementSettings): string[] {
    const ids = settings.rawText('declared-by', 'admins-that-should-declare')?.split(',') ?? [];
    const vhosts = ids.flatMap((id) => this.admins.get(this.context.bean(id.trim())) ?? []);
    return vhosts.length > 0 ? [...new Set(vhosts)] : this.defaultVhosts;
  }
}
