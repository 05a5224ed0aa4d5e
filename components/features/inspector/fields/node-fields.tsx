import type { ReactNode } from 'react';
import { renameNode, updateNode } from '@/lib/document/edits/nodes';
import { itemsOf, type ItemByKind, type Ref } from '@/lib/document/identity';
import type { Document, NodeKind } from '@/lib/document/schema';
import { TextField, type Patch } from './fields';

export interface PanelProps<Kind extends NodeKind> {
  document: Document;
  target: Ref<Kind>;
  item: ItemByKind[Kind];
}

export function nodePatch<Kind extends NodeKind>(target: Ref<Kind>): Patch<ItemByKind[Kind]> {
  return (document, change) => updateNode(document, target, change);
}

/** The names of the nodes of one kind in the same vhost as `target`. */
export function namesInVhost(document: Document, target: Ref, kind: NodeKind): string[] {
  return [
    ...new Set(itemsOf(document, kind).flatMap(({ vhost, name }) => (vhost === target.vhost ? name : []))),
  ];
}

export function NameField({ target, hint }: { target: Ref; hint?: ReactNode }): ReactNode {
  return (
    <div data-name-field>
      <TextField
        label="Name"
        value={target.name}
        hint={hint}
        change={(document, name) => renameNode(document, target, name)}
      />
    </div>
  );
}
