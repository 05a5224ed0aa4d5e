import type { ReactNode } from 'react';
import { EntriesSection } from '@/components/features/message/message-content';
import { Hint } from '@/components/ui/blocks';
import type { Json } from '@/lib/document/table';
import type { GraphNode } from '@/lib/semantics/graph/graph';

/**
 * An external application's exchange, queue or connection. It is not part of the drawing, so it is read-only.
 */
export function ExternalPanel({ node: { ref, item } }: { node: GraphNode }): ReactNode {
  if (!item || !('durable' in item))
    return <Hint>“{ref.name}” is a connection of your application. It is not part of the drawing.</Hint>;
  const settings: [string, Json][] = [
    ['type' in item ? 'type' : 'exclusive', 'type' in item ? item.type : item.exclusive],
    ['durable', item.durable],
    ['auto-delete', item.auto_delete],
  ];
  return (
    <>
      <Hint>
        An application declared this {ref.kind}, “{ref.name}”. To change it here, add it to the drawing.
      </Hint>
      <EntriesSection title="Settings" entries={settings} />
      <EntriesSection title="Arguments" entries={Object.entries(item.arguments)} />
    </>
  );
}
