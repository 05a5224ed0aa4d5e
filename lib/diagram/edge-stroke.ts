import type { GraphEdge } from '@/lib/semantics/graph/graph';

/** An edge's colour, as a name from the theme, and its dash pattern. */
export function edgeStroke({ kind, role }: GraphEdge): { colour: string; dashes?: string } {
  if (role === 'retry' || role === 'park') return { colour: 'caution' };
  if (kind === 'shovel') return { colour: 'queue', dashes: '12 5' };
  if (kind === 'dead-letter') return { colour: 'danger', dashes: '6 5' };
  return kind === 'alternate' ? { colour: 'caution', dashes: '2 5' } : { colour: 'wire' };
}
