import { X } from 'lucide-react';
import type { ReactNode } from 'react';
import { vhostOfFrame } from '@/components/features/canvas/layout/vhost-frames';
import { useDisplayedDocument } from '@/components/features/canvas/view/displayed-document';
import { isExternal } from '@/components/features/canvas/view/external-overlay';
import { CommandButton } from '@/components/features/commands/command-controls';
import type { CommandId } from '@/components/features/commands/commands';
import { KindIcon, kindStyles } from '@/components/features/glossary/node-kinds';
import { TermHelp } from '@/components/features/glossary/term-help';
import { MessagePanel } from '@/components/features/message/message-panel';
import { useSelectedMessage } from '@/components/features/message/message-selection';
import { RefusalNote } from '@/components/features/problems/refusal';
import { placedGraphOf } from '@/components/state/editor/placed-graph';
import { useWorkbench } from '@/components/state/hooks';
import { Hint } from '@/components/ui/blocks';
import { Button, IconButton } from '@/components/ui/button';
import { addNode } from '@/lib/document/edits/nodes';
import { noteIndex, updateNote } from '@/lib/document/edits/notes';
import { findNode, refOf } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';
import { isBuiltInNode, type GraphNode } from '@/lib/semantics/graph/graph';
import { TextField } from './fields/fields';
import type { PanelProps } from './fields/node-fields';
import { DrawingPanel } from './drawing/drawing-panel';
import { ConsumerPanel } from './panels/consumer-panel';
import { EdgePanel, edgeTitles } from './panels/edge-panel';
import { ExchangePanel } from './panels/exchange-panel';
import { ExternalPanel } from './panels/external-panel';
import { ProducerPanel } from './panels/producer-panel';
import { QueuePanel } from './panels/queue-panel';
import { TryItButtons } from './panels/try-it-buttons';
import { VhostField, VhostPanel } from './panels/vhost-panel';

interface HeadingProps {
  tools?: CommandId[];
  /** The glossary term for the help button. */
  term?: string;
  children: ReactNode;
}

function Heading({ tools = ['delete'], term = '', children }: HeadingProps): ReactNode {
  const { editor } = useWorkbench();
  return (
    <div className="flex items-center gap-1 pointer-coarse:-mr-3 pointer-coarse:gap-0">
      <h2 className="flex items-center gap-2 text-[15px] font-semibold">{children}</h2>
      <span className="-ml-1 flex grow pointer-coarse:ml-0">
        <TermHelp label={term} />
      </span>
      {tools.map((id) => (
        <CommandButton key={id} id={id} />
      ))}
      <IconButton label="Deselect" action="dismiss" icon={X} onClick={() => editor.select([])} />
    </div>
  );
}

function Undeclared({ document, node }: { document: Document; node: GraphNode }): ReactNode {
  const { editor } = useWorkbench();
  const { kind, name } = node.ref;
  if (isBuiltInNode(node))
    return <Hint>Every vhost has the exchange “{name}”. It can be used and bound, but not changed.</Hint>;
  const at = placedGraphOf(document).positions.get(node.id) ?? { x: 0, y: 0 };
  return (
    <>
      <Hint>
        Something names the {kind} “{name}”, but the document does not declare it.
      </Hint>
      <Button onClick={() => editor.edit((edited) => addNode(edited, node.ref, at))}>Declare it</Button>
    </>
  );
}

function NodePanel({ document, node }: { document: Document; node: GraphNode }): ReactNode {
  const { ref } = node;
  const panel = <Kind extends typeof ref.kind>(
    kind: Kind,
    Panel: (props: PanelProps<Kind>) => ReactNode,
  ): ReactNode => {
    const target = refOf(kind, ref);
    const item = findNode(document, target);
    return item ? (
      <Panel document={document} target={target} item={item} />
    ) : (
      <Undeclared document={document} node={node} />
    );
  };
  switch (ref.kind) {
    case 'producer':
      return panel(ref.kind, ProducerPanel);
    case 'exchange':
      return panel(ref.kind, ExchangePanel);
    case 'queue':
      return panel(ref.kind, QueuePanel);
    case 'consumer':
      return panel(ref.kind, ConsumerPanel);
  }
}

/**
 * A selection that is not in the document: an external application's node or edge. Anything else shows the
 * drawing's own settings.
 */
function ExternalSelection({ document, selection }: { document: Document; selection: string[] }): ReactNode {
  const shown = useDisplayedDocument((whole) => whole);
  const { nodes, edges } = placedGraphOf(shown);
  const [id = ''] = selection.filter((selected) => isExternal(shown, selected));
  const [node, edge] = [nodes.get(id), edges.get(id)];
  if (node) {
    return (
      <>
        <Heading tools={['focus']} term={node.ref.kind}>
          <KindIcon kind={node.ref.kind} size={16} />
          {kindStyles[node.ref.kind].label}
        </Heading>
        <ExternalPanel node={node} />
      </>
    );
  }
  if (!edge) return <DrawingPanel document={document} />;
  return (
    <>
      <Heading tools={[]} term={edgeTitles[edge.kind]}>
        {edgeTitles[edge.kind]}
      </Heading>
      <Hint>
        An application made this link from “{edge.from.name}” to “{edge.to.name}”. It is not part of the
        drawing.
      </Hint>
    </>
  );
}

export function SelectionPanel({
  document,
  selection,
}: {
  document: Document;
  selection: string[];
}): ReactNode {
  const { nodes, edges, positions } = placedGraphOf(document);
  const message = useSelectedMessage();
  const nodesAndNotes = selection.filter((id) => positions.has(id));
  const selectedIds = nodesAndNotes.length > 0 ? nodesAndNotes : selection.filter((id) => edges.has(id));
  const [id = ''] = selectedIds;
  const [node, edge, note] = [nodes.get(id), edges.get(id), noteIndex(id)];

  if (message !== undefined) {
    return (
      <>
        <Heading tools={[]}>Message {message}</Heading>
        <MessagePanel message={message} />
      </>
    );
  }
  const vhost = vhostOfFrame(document, selection[0] ?? '');
  if (vhost !== undefined) {
    return (
      <>
        <Heading term="vhost">
          <KindIcon kind="vhost" size={16} /> Vhost
        </Heading>
        <VhostPanel document={document} vhost={vhost} />
      </>
    );
  }
  if (selectedIds.length > 1) {
    return (
      <>
        <Heading tools={['focus', 'duplicate', 'delete']}>{selectedIds.length} selected</Heading>
        <Hint>
          They can be copied, and pasted here or in another tab. In the Detail view, drag any of them to move
          them all.
        </Hint>
      </>
    );
  }
  if (note !== undefined) {
    return (
      <>
        <Heading tools={['duplicate', 'delete']}>
          <KindIcon kind="note" size={16} /> Note
        </Heading>
        <div data-note-field>
          <TextField
            label="Text"
            rows={6}
            value={document.notes[note]?.text ?? ''}
            change={(edited, text) => updateNote(edited, note, { text })}
          />
        </div>
      </>
    );
  }
  if (node) {
    return (
      <>
        <Heading tools={['connect', 'focus', 'duplicate', 'delete']} term={node.ref.kind}>
          {' '}
          <KindIcon kind={node.ref.kind} size={16} />
          {kindStyles[node.ref.kind].label}
        </Heading>
        <RefusalNote id={id} />
        <TryItButtons node={node} />
        <NodePanel document={document} node={node} />
        {node.item && (
          <div className="pt-3">
            <VhostField document={document} target={node.ref} />
          </div>
        )}
      </>
    );
  }
  if (!edge) return <ExternalSelection document={document} selection={selection} />;
  return (
    <>
      <Heading term={edgeTitles[edge.kind]}>{edgeTitles[edge.kind]}</Heading>
      <EdgePanel document={document} edge={edge} />
    </>
  );
}
