import { HASHING } from '@/lib/document/identity';
import type { Binding } from '@/lib/document/schema';
import type { GraphLink } from '@/lib/routing/graph';
import type { Size } from '../geometry';
import { headersToText } from './headers-text';

export const LONGEST_LABEL = 30;
export const LABEL_HEIGHT = 24;
const LETTER_PX = 7;
/** Room for the padding, and for the match icon that a label shows while a route is highlighted. */
const TRIMMINGS_PX = 34;

/** The editable text of a binding's label. `type` is the type of the source exchange. */
export function bindingText(binding: Binding, type: string | undefined): string {
  return type === 'headers' ? headersToText(binding.arguments) : binding.routing_key;
}

export function placeholderFor(type: string | undefined): string {
  return type === 'headers' ? 'name=value' : type === 'fanout' ? '' : 'no key';
}

function roleText({ role, to, routingKey, retries = [] }: GraphLink): string {
  if (role === 'retry') return `retry ${retries.join(', ')}`;
  if (role === 'reply') return to.kind === 'producer' ? 'direct reply-to' : 'reply';
  if (role === 'park') return 'park';
  return routingKey === undefined ? 'forward' : `forward as ${routingKey || '""'}`;
}

export function labelTexts(link: GraphLink): string[] {
  const { kind, to, bindings, routingKey, byPolicy, type } = link;
  if (link.role) return [roleText(link)];
  const lookups =
    link.lookups?.flatMap((key) => (key === undefined ? 'default' : key ? `lookup ${key}` : [])) ?? [];
  if (lookups.length > 0) return lookups;
  if (kind === 'binding')
    return bindings
      .map(
        (binding) =>
          (type === HASHING ? 'weight ' : '') + (bindingText(binding, type) || placeholderFor(type)),
      )
      .filter(Boolean);
  if (kind === 'consume' || (kind === 'publish' && to.kind === 'exchange')) return [];
  const words = {
    publish: 'default exchange',
    alternate: 'alternate',
    'dead-letter': 'dead letters',
    shovel: 'shovel',
  }[kind];
  return [
    `${words}${routingKey === undefined ? '' : ` as ${routingKey || '""'}`}${byPolicy ? ' (policy)' : ''}`,
  ];
}

/** An upper bound on the size of an edge's labels, used to find room for them. */
export function sizeOfLabels(link: GraphLink): Size | undefined {
  const texts = labelTexts(link);
  const letters = Math.min(LONGEST_LABEL, Math.max(...texts.map((text) => text.length)));
  const trimmings = link.kind === 'binding' ? TRIMMINGS_PX : 8;
  return texts.length === 0
    ? undefined
    : { width: letters * LETTER_PX + trimmings, height: texts.length * LABEL_HEIGHT };
}
