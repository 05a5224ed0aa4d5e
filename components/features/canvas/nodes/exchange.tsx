import type { ReactNode } from 'react';
import { useNodeView } from '@/components/state/hooks';
import { builtInExchanges } from '@/lib/document/identity';
import type { Exchange } from '@/lib/document/schema';
import { DELAYED_MESSAGE_TYPE, routingTypeOf } from '@/lib/semantics/routing/plugin-exchanges';
import { Count, NodeShell, NodeTitle, type NodeBodyProps } from './node-shell';

/** With no item it is one of the broker's own exchanges, or one that is named and never declared. */
export function ExchangeNode({ node, item, selected }: NodeBodyProps<Exchange | undefined>): ReactNode {
  const view = useNodeView(node.id);
  const type = item?.type ?? builtInExchanges.get(node.ref.name);
  const deleted = view?.cause !== undefined && view.cause !== 'edit';
  const isDelayed = item?.type === DELAYED_MESSAGE_TYPE && item.arguments['x-delayed-type'] !== undefined;
  // Only the built-in broker reports the messages that wait here.
  const waiting = view?.delayed ?? 0;
  const notes = [
    isDelayed ? `delayed ${routingTypeOf(item)}` : (type ?? 'not declared'),
    !item && type && 'built in',
    item?.internal && 'internal',
    deleted ? 'deleted' : item?.auto_delete && 'auto-delete',
  ];
  return (
    <NodeShell
      node={node}
      view={view}
      selected={selected}
      absent={deleted || type === undefined}
      className="flex h-13 max-w-52 min-w-30 flex-col justify-center pr-4 pl-3.5"
    >
      <NodeTitle node={node} />
      <div className="relative truncate pl-5 text-[11.5px] leading-4 text-muted">
        {/* The count covers the type instead of joining it, so that the node keeps its width. */}
        {waiting > 0 && (
          <span className="absolute text-ink tabular-nums">
            <Count value={waiting} noun="waiting" />
          </span>
        )}
        <span className={waiting > 0 ? 'invisible' : undefined}>{notes.filter(Boolean).join(' · ')}</span>
      </div>
    </NodeShell>
  );
}
