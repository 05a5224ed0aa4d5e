import type { PlaceholderValues } from '../types';
import { evaluate, splitExpressions, type Scalar, type ExpressionScope } from './expression';
import { attribute, childrenOf, descendantsOf, type Element } from './parse-xml';
import { fillPlaceholders } from './placeholders';

const ENVIRONMENT = ['environment', 'systemProperties', 'systemEnvironment'];
/** Aliases can form a cycle. */
const MAX_ALIAS_HOPS = 20;

/** A bean's class name, without the package. */
export function classOf(element: Element): string | undefined {
  return element.kind === 'beans:bean' ? attribute(element, 'class')?.trim().split('.').at(-1) : undefined;
}

/** The state of one import: the file's beans by id, the values of its placeholders, and the report. */
export class SpringContext {
  readonly repaired = new Set<string>();
  readonly leftOut = new Set<string>();
  readonly missing = new Set<string>();
  readonly elements: Element[];
  /** The elements that the import has read. The report lists the others. */
  readonly used = new Set<Element>();
  /**
   * Returns the name of a queue or an exchange on the broker, for `#{id.name}`. `TopologyReader` sets this.
   */
  nameOf: (element: Element) => string | undefined = () => undefined;
  private readonly beans = new Map<string, Element>();
  private readonly aliases = new Map<string, string>();
  private readonly properties = new Map<string, string>();

  constructor(
    root: Element,
    private readonly values: PlaceholderValues,
  ) {
    this.elements = descendantsOf(root);
    for (const element of this.elements) this.register(element);
    for (const element of this.elements) {
      const isConfigurer = /Property(Sources)?PlaceholderConfigurer$/.test(classOf(element) ?? '');
      if (!isConfigurer && element.kind !== 'context:property-placeholder') continue;
      const inline = childrenOf(element, 'beans:property').find(
        (item) => attribute(item, 'name') === 'properties',
      );
      const propertiesBean =
        this.beans.get(attribute(element, 'properties-ref') ?? attribute(inline, 'ref') ?? '') ?? inline;
      if (!propertiesBean) continue;
      this.used.add(element).add(propertiesBean);
      for (const [name, value] of propertiesOf(propertiesBean)) this.properties.set(name, value);
    }
  }

  private register(element: Element): void {
    const [id, name, alias] = ['id', 'name', 'alias'].map((key) => attribute(element, key));
    if (element.kind === 'beans:alias' && name && alias) {
      this.aliases.set(alias, name);
      this.used.add(element);
    }
    if (id) this.beans.set(id, element);
    const isBean = element.kind === 'beans:bean';
    if (!name || !(isBean || (!id && /^rabbit:(queue|\w+-exchange)$/.test(element.kind)))) return;
    for (const item of isBean ? name.split(/[,; ]+/) : [name, this.fill(name, false)])
      if (!this.beans.has(item)) this.beans.set(item, element);
  }

  bean(reference: string | undefined): Element | undefined {
    if (reference === undefined) return undefined;
    let id = this.beans.has(reference) ? reference : this.fill(reference, false);
    for (let hops = 0; hops < MAX_ALIAS_HOPS && !this.beans.has(id); hops++) id = this.aliases.get(id) ?? id;
    return this.beans.get(id);
  }

  /** Whether a later element with the same id replaces this element. */
  isOverridden(element: Element): boolean {
    const id = attribute(element, 'id');
    return id !== undefined && this.beans.get(id) !== element;
  }

  private fill(text: string, report: boolean): string {
    const filled = fillPlaceholders(text, {
      valueOf: (name) => this.values.get(name) ?? this.properties.get(name),
      onMissing: (name, fallback) => {
        if (fallback === undefined && report) this.missing.add(name);
        if (fallback !== undefined && report)
          this.repaired.add(`\${${name}} was given no value, so it has its default, "${fallback}".`);
      },
    });
    if (filled === undefined && report)
      this.leftOut.add(`The placeholders in "${text}" refer to each other without end, and stay as written.`);
    return filled ?? text;
  }

  /**
   * Fills in placeholders and evaluates expressions. With `report` false, failures are not added to the
   * report.
   */
  scalar(written: string, report = true): Scalar {
    const text = this.fill(written, report);
    if (!text.includes('#{')) return text;
    let needsValue = false;
    const scope: ExpressionScope = {
      nameOf: (id) => {
        const bean = this.bean(id);
        return bean && this.nameOf(bean);
      },
      property: (holder, name, hasDefault) => {
        const bean = ENVIRONMENT.includes(holder) ? undefined : this.bean(holder);
        const value = this.values.get(name) ?? (bean && propertiesOf(bean).get(name));
        if (value !== undefined || hasDefault) return value;
        needsValue = true;
        if (report) this.missing.add(name);
        return undefined;
      },
    };
    const parts = splitExpressions(text).map((part, index) => {
      const value = index % 2 === 0 ? part : evaluate(part, scope);
      if (value === undefined && report && !needsValue && !part.includes('${'))
        this.leftOut.add(`Only Spring can work out #{${part}}, so it stays as written.`);
      return value === undefined ? `#{${part}}` : value;
    });
    const isOneExpression = parts.length === 3 && parts[0] === '' && parts[2] === '';
    return isOneExpression ? (parts[1] ?? null) : parts.join('');
  }

  text(written: string, report = true): string {
    return String(this.scalar(written, report) ?? '');
  }
}

const cache = new WeakMap<Element, Map<string, string>>();

function propertiesOf(holder: Element): Map<string, string> {
  const found = cache.get(holder) ?? new Map<string, string>();
  if (cache.has(holder)) return found;
  for (const element of descendantsOf(holder)) {
    const key = attribute(element, 'key');
    if (key) found.set(key, element.attributes.get('value') ?? element.text.trim());
    else if (element.kind === 'beans:value')
      for (const [, name = '', value = ''] of element.text.matchAll(/^[ \t]*([^\s#!=]+)[ \t]*=(.*)$/gm))
        found.set(name, value.trim());
  }
  cache.set(holder, found);
  return found;
}
