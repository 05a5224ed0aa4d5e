import type { Table } from '@/lib/document/table';
import { classOf, type SpringContext } from './context';
import { attribute, childrenOf, describeElement, type Element } from './parse-xml';
import { asBoolean, asInteger, readTable } from './read-values';

/** Attributes that only wire beans together, and are never reported as left out. */
const WIRING = ['id', 'class', 'depends-on', 'lazy-init', 'ignore-declaration-exceptions'];

const exchangeParameters = ['name', 'durable', 'auto-delete', 'arguments'];

/** The constructor parameters of a Spring AMQP class, for a plain `<bean>`. */
function parametersOf(element: Element, count: number): string[] {
  const type = classOf(element) ?? '';
  if (type === 'Queue') return ['name', 'durable', 'exclusive', 'auto-delete', 'arguments'];
  if (type === 'AnonymousQueue') return count > 1 ? ['naming-strategy', 'arguments'] : ['arguments'];
  if (type === 'CustomExchange') return ['name', 'type', ...exchangeParameters.slice(1)];
  if (type === 'Binding') return ['destination', 'destination-type', 'exchange', 'routing-key', 'arguments'];
  return type.endsWith('Exchange') ? exchangeParameters : ['connection-factory'];
}

const toKebabCase = (name: string): string =>
  name.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`);

/**
 * Reads the settings of one element, from its attributes or from a bean's properties and constructor
 * arguments. It records which settings were read, so that the rest can be reported.
 */
export class ElementSettings {
  /** How the report names the element. */
  label: string;
  private readonly given = new Map<string, string | Element>();
  private readonly requested = new Set(WIRING);

  constructor(
    private readonly context: SpringContext,
    readonly element: Element,
  ) {
    this.label = describeElement(element);
    context.used.add(element);
    const isBean = element.kind === 'beans:bean';
    const parameters = childrenOf(element, 'beans:constructor-arg');
    const names = isBean ? parametersOf(element, parameters.length) : [];
    for (const [key, value] of element.attributes) {
      const [, index, name] = /^[pc]:(?:_(\d)|(.+?))(?:-ref)?$/.exec(key) ?? [];
      if (!isBean) this.given.set(key, value);
      else if (index ?? name) this.given.set(toKebabCase(name ?? names[Number(index)] ?? key), value);
    }
    for (const [position, holder] of [...parameters, ...childrenOf(element, 'beans:property')].entries()) {
      const name = attribute(holder, 'name') ?? names[Number(attribute(holder, 'index') ?? position)];
      const inner = holder.children.find(({ kind }) => kind !== 'beans:description');
      const value = holder.attributes.get('value') ?? attribute(holder, 'ref') ?? inner;
      if (name !== undefined && value !== undefined) this.given.set(toKebabCase(name), value);
    }
  }

  private raw(names: string[]): string | Element | undefined {
    for (const name of names) this.requested.add(name);
    return names.map((name) => this.given.get(name)).find((value) => value !== undefined);
  }

  /**
   * The first of these settings that is present, with its placeholders unfilled. A list is joined with
   * commas.
   */
  rawText(...names: string[]): string | undefined {
    const write = (value: string | Element): string => {
      if (typeof value === 'string') return value;
      if (value.children.length > 0) return value.children.map(write).join(',');
      return attribute(value, 'bean') ?? attribute(value, 'static-field')?.split('.').at(-1) ?? value.text;
    };
    const value = this.raw(names);
    return value === undefined ? undefined : write(value);
  }

  text(...names: string[]): string | undefined {
    const rawText = this.rawText(...names);
    return rawText === undefined ? undefined : this.context.text(rawText);
  }

  bean(...names: string[]): Element | undefined {
    const value = this.raw(names);
    if (typeof value !== 'object') return this.context.bean(value);
    return value.kind === 'beans:ref' ? this.context.bean(attribute(value, 'bean')) : value;
  }

  private read<Value>(
    names: string[],
    convert: (text: string) => Value | undefined,
    defaultValue: Value,
  ): Value {
    const text = this.text(...names);
    if (!text?.trim()) return defaultValue;
    const value = convert(text);
    const name = names.find((item) => this.given.has(item));
    if (value === undefined)
      this.context.repaired.add(
        `The ${name} setting of ${this.label} is "${text}", so it is taken as ${defaultValue}.`,
      );
    return value ?? defaultValue;
  }

  flag(name: string, defaultValue: boolean): boolean {
    return this.read([name], asBoolean, defaultValue);
  }

  /**
   * Reads an integer, and clamps it to the range that a document allows. For a range such as `3-10`, it reads
   * the start.
   */
  count(names: string[], defaultValue: number, min: number, max: number): number {
    const wanted = this.read(names, (text) => asInteger(text.replace(/(?<=\d)-\d+$/, '')), defaultValue);
    const kept = Math.max(min, Math.min(max, wanted));
    const name = names.find((item) => this.given.has(item));
    if (kept !== wanted)
      this.context.repaired.add(
        `The ${name} setting of ${this.label} is ${wanted}, and the nearest that Warren takes is ${kept}.`,
      );
    return kept;
  }

  /** Reads arguments from a child such as `<queue-arguments>`, or from a setting. */
  table(...names: string[]): Table {
    const child = this.element.children.find(({ kind }) => /^rabbit:\w+-arguments$/.test(kind));
    return readTable(this.context, child ?? this.raw(names), this.label);
  }

  /**
   * Reports the settings that were not read. It gives only their names, because a value may be a password.
   */
  reportUnread(): void {
    const rest = [...this.given.keys()].filter((name) => !this.requested.has(name));
    if (rest.length > 0)
      this.context.leftOut.add(
        `Warren has no place for these settings of ${this.label}: ${rest.join(', ')}.`,
      );
  }
}
