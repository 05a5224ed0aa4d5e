import { InputError } from '@/lib/document/io/load';
import type { ImportDraft, PlaceholderValues } from '../types';
import { chooseMissingKeys } from './choose-keys';
import { SpringContext } from './context';
import { attribute, parseXml, describeElement, type Element } from './parse-xml';
import { ClientReader } from './read-clients';
import { ConnectionReader } from './read-connections';
import { TopologyReader } from './read-topology';

/** Adds the elements that the import has not read to the report. */
function reportUnusedElements({ elements, used, leftOut, repaired }: SpringContext): void {
  const others = new Map<string, number>();
  for (const element of elements) {
    const { kind, tag, parent } = element;
    const profile = attribute(element, 'profile');
    if (kind === 'beans:beans' && profile)
      repaired.add(`The beans of the profile "${profile}" are read as if it were active.`);
    if (used.has(element) || kind === 'beans:beans' || kind === 'beans:description') continue;
    const isAmqpElement =
      /^(rabbit|int-amqp):/.test(kind) && (!parent || parent.kind === 'beans:beans' || used.has(parent));
    if (kind === 'beans:import')
      leftOut.add(`The file that it imports, ${attribute(element, 'resource')}, is not read.`);
    else if (isAmqpElement) leftOut.add(`Warren has no place for the ${describeElement(element)}.`);
    else if (parent?.kind === 'beans:beans') others.set(tag, (others.get(tag) ?? 0) + 1);
  }
  const listed = [...others].map(([tag, count]) => (count > 1 ? `<${tag}> (${count})` : `<${tag}>`));
  if (listed.length > 0) leftOut.add(`These elements say nothing of the topology: ${listed.join(', ')}.`);
}

function descriptionOf(root: Element): string {
  return root.children.find(({ kind }) => kind === 'beans:description')?.text.trim() ?? '';
}

/** Reads Spring's XML configuration. `values` fills in its `${…}` placeholders. */
export function readSpring(text: string, values: PlaceholderValues): ImportDraft {
  const root = parseXml(text);
  const context = new SpringContext(root, values);
  const connections = new ConnectionReader(context);
  const topology = new TopologyReader(context, connections);
  const { producers, consumers, withoutKey } = new ClientReader(context, connections, topology);
  if (context.used.size === 0 && !context.elements.some(({ kind }) => /^(rabbit|int-amqp):/.test(kind))) {
    throw new InputError(
      'It is XML, but has nothing from the rabbit namespace, http://www.springframework.org/schema/rabbit.',
    );
  }
  reportUnusedElements(context);
  const declared = {
    warren: 1 as const,
    exchanges: [...topology.exchanges.values()],
    queues: [...topology.queues.values()],
    bindings: [...topology.bindings.values()],
  };
  const chosenKeys = chooseMissingKeys(withoutKey, declared);
  return {
    document: { ...declared, description: descriptionOf(root), producers, consumers },
    repaired: [...context.repaired, ...chosenKeys],
    leftOut: [...context.leftOut],
    missing: [...context.missing],
  };
}
