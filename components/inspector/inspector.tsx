import { Trash2, X } from 'lucide-react';
import type { ReactNode } from 'react';
import { addNode } from '@/lib/document/edits';
import { find, refOf } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';
import { isBuiltIn, type GraphNode } from '@/lib/routing/graph';
import { removeSelection } from '../editor/actions';
import { drawingOf } from '../editor/graph';
import { edit, select, useEditor } from '../editor/store';
import { RefusalNote } from '../run/refusal';
import { Button, IconButton } from '../ui/button';
import { KindIcon, kinds } from '../ui/kinds';
import { ConsumerPanel } from './consumer-panel';
import { ExchangePanel } from './exchange-panel';
import { Hint } from './fields';
import { LinkPanel, linkTitles } from './link-panel';
import type { PanelProps } from './node-fields';
import { Overview } from './overview';
import { ProducerPanel } from './producer-panel';
import { QueuePanel } from './queue-panel';

function Heading({ children }: { children: ReactNode }): ReactNode {
  return (
    <div className="flex items-center gap-1">
      <h2 className="flex grow items-center gap-2 text-[15px] font-semibold">{children}</h2>
      <IconButton label="Delete" icon={Trash2} onClick={removeSelection} />
      <IconButton label="Deselect" icon={X} onClick={() => select([])} />
    </div>
  );
}

function Undeclared({ document, node }: { document: Document; node: GraphNode }): ReactNode {
  const { kind, name } = node.ref;
  if (isBuiltIn(node))
    return <Hint>Every vhost has the exchange “{name}”. It can be used and bound, but not changed.</Hint>;
  const at = drawingOf(document).positions.get(node.id) ?? { x: 0, y: 0 };
  return (
    <>
      <Hint>
        Something names the {kind} “{name}”, but the document does not declare it.
      </Hint>
      <Button onClick={() => edit((edited) => addNode(edited, node.ref, at))}>Declare it</Button>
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
    const item = find(document, target);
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

function Contents({ document, selection }: { document: Document; selection: string[] }): ReactNode {
  const { nodes, links } = drawingOf(document);
  const present = selection.filter((id) => nodes.has(id) || links.has(id));
  const [id = ''] = present;
  const [node, link] = [nodes.get(id), links.get(id)];
  if (present.length > 1) return <Heading>{present.length} selected</Heading>;
  if (node) {
    return (
      <>
        <Heading>
          <KindIcon kind={node.ref.kind} size={16} />
          {kinds[node.ref.kind].label}
        </Heading>
        <RefusalNote id={id} />
        <NodePanel document={document} node={node} />
      </>
    );
  }
  if (!link) return <Overview document={document} />;
  return (
    <>
      <Heading>{linkTitles[link.kind]}</Heading>
      <LinkPanel document={document} link={link} />
    </>
  );
}

export function Inspector(): ReactNode {
  const { document, selection, selections } = useEditor();
  return (
    <aside
      key={selections}
      aria-label="Inspector"
      className="relative w-80 shrink-0 space-y-3 overflow-y-auto border-l border-line p-4 max-lg:w-64"
    >
      <Contents document={document} selection={selection} />
    </aside>
  );
}
