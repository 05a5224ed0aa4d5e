import type { OnEdgesChange, OnNodesChange } from '@xyflow/react';
import { useEffect, useMemo } from 'react';
import { noteId } from '@/lib/document/notes';
import type { Document } from '@/lib/document/schema';
import { frameId, hasFrames } from '@/lib/document/vhosts';
import { flowThrough } from '@/lib/routing/reach';
import { drawingOf } from '../editor/graph';
import { select, useEditor } from '../editor/store';
import { isMessageId } from '../message/selection';
import { kinds } from '../ui/kinds';
import { part } from '../ui/on-demand';
import { drag } from './dragging';
import type { FlowEdge } from './edges/edge';
import { routeLinks, straight, type Route } from './edges/routes';
import { framesOf, headersOf } from './frames';
import type { Size } from './geometry';
import type { FlowNode } from './nodes/node';
import { boxes, useScene } from './scene';
import { useShown } from './shown';

const carrying = part(() => import('./carrying'));

export interface Elements {
  nodes: FlowNode[];
  edges: FlowEdge[];
  onNodesChange: OnNodesChange<FlowNode>;
  onEdgesChange: OnEdgesChange<FlowEdge>;
}

function applySelection(changes: { id: string; selected: boolean }[]): void {
  if (changes.length === 0) return;
  const selection = new Set(
    useEditor.getState().selection.filter((id) => !isMessageId(id) && !id.startsWith('vhost:')),
  );
  for (const { id, selected } of changes) selection[selected ? 'add' : 'delete'](id);
  select([...selection]);
}

function useRoutes(shown: Document, sizes: ReadonlyMap<string, Size>): ReadonlyMap<string, Route> {
  const routes = useMemo(() => {
    const { links, positions } = drawingOf(shown);
    const measured = new Map(
      [...positions].map(([id, at]) => [id, { width: 0, height: 0, ...sizes.get(id), ...at }]),
    );
    return routeLinks(links.values(), measured, headersOf(framesOf(shown, measured)));
  }, [shown, sizes]);
  useEffect(() => useScene.setState({ routes }), [routes]);
  return routes;
}

/** Derives React Flow's nodes and edges from the document, and turns its changes into edits. */
export function useElements(): Elements {
  const shown = useShown((document) => document);
  const drawing = drawingOf(shown);
  const notes = useEditor((state) => state.document.notes);
  const selection = useEditor((state) => state.selection);
  const sizes = useScene((scene) => scene.sizes);
  const focus = useScene((scene) => scene.focus);
  const routes = useRoutes(shown, sizes);
  const inFocus = useMemo(
    () => (focus?.some((id) => drawing.nodes.has(id)) ? flowThrough(drawing, focus) : undefined),
    [drawing, focus],
  );

  const nodes = useMemo(() => {
    const selected = new Set(selection);
    const element = (id: string, data: FlowNode['data'], ariaLabel: string): FlowNode => ({
      id,
      type: 'warren',
      data,
      position: drawing.positions.get(id) ?? { x: 0, y: 0 },
      measured: sizes.get(id),
      selected: selected.has(id),
      ariaLabel,
      ...(inFocus && !inFocus.has(id) && { className: 'opacity-15', domAttributes: { inert: true } }),
    });
    const filled = new Set([...drawing.nodes.values()].map(({ ref }) => ref.vhost));
    const frames = [...(hasFrames(shown) ? framesOf(shown, boxes(shown)) : [])].map(
      ([vhost, { x, y, ...size }]): FlowNode => ({
        id: frameId(vhost),
        type: 'warren',
        data: { vhost, isEmpty: !filled.has(vhost) },
        position: { x, y },
        ...size,
        measured: size,
        zIndex: -1,
        selectable: false,
        focusable: false,
        dragHandle: '.frame-handle',
        className: 'pointer-events-none!',
      }),
    );
    return [
      ...frames,
      ...[...drawing.nodes.values()].map((node) =>
        element(node.id, { node }, `${kinds[node.ref.kind].label} ${node.ref.name}`),
      ),
      ...notes.map((note, index) => element(noteId(index), { note }, `Note ${index + 1}`)),
    ];
  }, [shown, drawing, notes, selection, sizes, inFocus]);

  const edges = useMemo(() => {
    const selected = new Set(selection);
    return [...drawing.links.values()].map((link): FlowEdge => ({
      id: link.id,
      type: 'warren',
      source: link.source,
      target: link.target,
      sourceHandle: 'main',
      targetHandle: 'in',
      data: { link, route: routes.get(link.id) ?? straight, faded: inFocus?.has(link.id) === false },
      selected: selected.has(link.id),
      ariaLabel: `${link.kind} from ${link.from.name} to ${link.to.name}`,
    }));
  }, [drawing, selection, routes, inFocus]);

  const onNodesChange: Elements['onNodesChange'] = (changeset) => {
    const changes = [...changeset];
    applySelection(changes.filter((change) => change.type === 'select'));

    const measured = changes.flatMap((change) =>
      change.type === 'dimensions' && change.dimensions && !change.id.startsWith('vhost:')
        ? [[change.id, change.dimensions] as const]
        : [],
    );
    if (measured.length > 0)
      useScene.setState((scene) => ({ sizes: new Map([...scene.sizes, ...measured]) }));

    const moves = changes.filter((change) => change.type === 'position');
    if (moves.length === 0) return;
    const goesOn = moves.some((move) => move.dragging);
    const follow = carrying.now()?.follow ?? drag;
    follow(new Map(moves.flatMap(({ id, position }) => (position ? [[id, position] as const] : []))), goesOn);
  };
  const onEdgesChange: Elements['onEdgesChange'] = (changeset) =>
    applySelection([...changeset].filter((change) => change.type === 'select'));

  return { nodes, edges, onNodesChange, onEdgesChange };
}
