import { CONSISTENT_HASH_TYPE } from '@/lib/document/identity';
import type { Binding } from '@/lib/document/schema';
import { plural } from '@/lib/events/units';
import type { GraphEdge } from '@/lib/semantics/graph/graph';
import type { Size } from './geometry';
import { headersToText } from './headers-text';

export const MAX_LABEL_LENGTH = 30;
export const LABEL_HEIGHT = 24;
const MAX_BINDING_LABELS = 6;
const LETTER_PX = 7;
/** Room for the padding, and for the match icon that a label shows while a route is highlighted. */
const BINDING_PADDING_PX = 34;

/** The editable text of a binding's label. `type` is the type of the source exchange. */
export function bindingLabelText(binding: Binding, type: string | undefined): string {
  return type === 'headers' ? headersToText(binding.arguments) : binding.routing_key;
}

export function bindingPlaceholder(type: string | undefined): string {
  return type === 'headers' ? 'name=value' : type === 'fanout' ? '' : 'no key';
}

function roleText({ role, to, routingKey, retries = [] }: GraphEdge): string {
  if (role === 'retry') return `retry ${retries.join(', ')}`;
  if (role === 'reply') return to.kind === 'producer' ? 'direct reply-to' : 'reply';
  if (role === 'park') return 'park';
  return routingKey === undefined ? 'forward' : `forward as ${routingKey || '""'}`;
}

/** Whether an edge has too many bindings for a label each. Its one label then counts them. */
export const hasFoldedLabel = ({ bindings }: GraphEdge): boolean => bindings.length > MAX_BINDING_LABELS;

/** The lines that the detail view shows on an edge. */
export function shownLabelLines(edge: GraphEdge): string[] {
  return hasFoldedLabel(edge) ? [plural(edge.bindings.length, 'binding')] : edgeLabelLines(edge);
}

/** One line for each of an edge's bindings, or the text that says what the edge is. */
export function edgeLabelLines(edge: GraphEdge): string[] {
  const { kind, to, bindings, routingKey, byPolicy, type } = edge;
  if (edge.role) return [roleText(edge)];
  const lookups =
    edge.lookups?.flatMap((key) => (key === undefined ? 'default' : key ? `lookup ${key}` : [])) ?? [];
  if (lookups.length > 0) return lookups;
  if (kind === 'binding')
    return bindings
      .map(
        (binding) =>
          (type === CONSISTENT_HASH_TYPE ? 'weight ' : '') +
          (bindingLabelText(binding, type) || bindingPlaceholder(type)),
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
export function edgeLabelSize(edge: GraphEdge): Size | undefined {
  const texts = shownLabelLines(edge);
  const letters = Math.min(MAX_LABEL_LENGTH, Math.max(...texts.map((text) => text.length)));
  const padding = edge.kind === 'binding' ? BINDING_PADDING_PX : 8;
  return texts.length === 0
    ? undefined
    : { width: letters * LETTER_PX + padding, height: texts.length * LABEL_HEIGHT };
}
