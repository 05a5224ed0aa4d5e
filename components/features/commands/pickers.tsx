import { useEffect, type ReactNode } from 'react';
import { estimateBox, moveToFreeSpace } from '@/components/features/canvas/editing/add-nodes';
import {
  connectTo,
  edgeKindHints,
  connectOptionsAmong,
  newNodeOptions,
  type ConnectOption,
  type ConnectStart,
} from '@/components/features/canvas/editing/connect-nodes';
import { edgeLabelLines } from '@/components/features/canvas/layout/edge-label-text';
import { usesSideOutput, portPosition } from '@/components/features/canvas/layout/geometry';
import {
  nodeBoxes,
  focusSoon,
  keepInView,
  nodeSelector,
  reveal,
  useCanvasStore,
} from '@/components/features/canvas/view/canvas-store';
import { displayedDocument } from '@/components/features/canvas/view/displayed-document';
import { openExample } from '@/components/features/drawings/open-drawing';
import { KindIcon, kindStyles } from '@/components/features/glossary/node-kinds';
import { lessonUrl } from '@/components/features/lessons/lesson-urls';
import { useEditor } from '@/components/state/editor/editor';
import { placedGraphOf } from '@/components/state/editor/placed-graph';
import { showDialog, useLayout } from '@/components/state/layout';
import { isViewer } from '@/components/state/role';
import { goToPage } from '@/components/ui/browser';
import { noteId } from '@/lib/document/edits/notes';
import { idOf } from '@/lib/document/identity';
import type { Producer } from '@/lib/document/schema';
import type { CourseEntry } from '@/lib/lessons/catalogue';
import { examples } from '@/lib/lessons/examples';
import { keyLabel, type Command } from './command';
import { commands, commandGroups, isAvailable, selectedNodes } from './commands';
import { Picker, type PickerOption } from './picker';

/** Space for an edge's label between a node and a new node beside it. */
const GAP = 130;

function goTo(id: string, nodes = [id]): void {
  useCanvasStore.setState({ focus: undefined });
  reveal([id], nodes);
  focusSoon(nodes[0] === id ? nodeSelector(id) : `[data-link="${id}"] input`);
}

/** Everything on the canvas that has a name, a key or text, including objects of external applications. */
function searchOptions(): PickerOption[] {
  const document = displayedDocument();
  const { nodes, edges } = placedGraphOf(document);
  return [
    ...[...nodes.values()].map(({ id, ref, item }): PickerOption => {
      const keys =
        ref.kind === 'producer' ? [(item as Producer).routing_key, ...(item as Producer).keys] : [];
      return {
        group: 'Nodes',
        title: ref.name,
        detail: [...new Set(keys)].join(' '),
        icon: <KindIcon kind={ref.kind} />,
        choose: () => goTo(id),
      };
    }),
    ...[...edges.values()].flatMap((edge) =>
      (edge.kind === 'binding' || edge.routingKey !== undefined ? edgeLabelLines(edge) : []).map(
        (title): PickerOption => ({
          group: 'Keys',
          title,
          detail: `${edge.from.name} → ${edge.to.name}`,
          choose: () => goTo(edge.id, [edge.source, edge.target]),
        }),
      ),
    ),
    ...document.notes.map(({ text }, index): PickerOption => ({
      group: 'Notes',
      title: text || 'An empty note',
      icon: <KindIcon kind="note" />,
      choose: () => goTo(noteId(index)),
    })),
  ];
}

export function SearchPicker(): ReactNode {
  return <Picker title={commands.search.title} options={searchOptions()} />;
}

export function CommandPicker({ course }: { course: CourseEntry[] }): ReactNode {
  const inLesson = useLayout((state) => state.inLesson);
  const actions = Object.entries(commandGroups).flatMap(([group, members]) =>
    Object.values<Command>(members)
      .filter(
        (command) => command !== commands.commands && isAvailable(command) && command.enabled?.() !== false,
      )
      .map(({ title, keys: [keys] = [], run, isOn }): PickerOption => ({
        group,
        title: isOn?.() ? `${title} ✓` : title,
        keys: keys && keyLabel(keys),
        choose: run,
      })),
  );
  const exampleOptions = Object.entries(examples).map(([name, { title = name }]): PickerOption => ({
    group: 'Examples',
    title,
    detail: 'example',
    choose: () => openExample(name),
  }));
  const lessons = course.map(({ name, number, title }): PickerOption => ({
    group: 'Lessons',
    title: `Lesson ${number}: ${title}`,
    choose: () => goToPage(lessonUrl(name)),
  }));
  const options = [
    ...actions,
    ...(inLesson || isViewer() ? [] : exampleOptions),
    ...searchOptions(),
    ...lessons,
  ];
  return <Picker title="Type a command, a name or a key" options={options} />;
}

function connectToNew(start: ConnectStart, { other, kind }: ConnectOption): void {
  const source = nodeBoxes().get(start.nodeId);
  if (!source) return;
  const isBelow = usesSideOutput(kind);
  const side = isBelow ? 'bottom' : start.id === 'in' ? 'left' : 'right';
  const { x, y } = portPosition(source, side);
  const box = moveToFreeSpace(
    isBelow
      ? estimateBox(other.kind, { x, y: y + GAP })
      : side === 'left'
        ? estimateBox(other.kind, { x: x - GAP, y }, 1)
        : estimateBox(other.kind, { x: x + GAP, y }, 0),
  );
  connectTo(start, other, box);
  keepInView(box);
}

/**
 * Connects the selected node by keyboard. A consumer is connected to its source, and any other node to its
 * target.
 */
export function ConnectPicker(): ReactNode {
  const [source] = selectedNodes();
  // Close the dialog if there is nothing to connect, because an invisible dialog would capture the keyboard.
  useEffect(() => void (source || showDialog(undefined)), [source]);
  if (!source) return null;
  const others = [...placedGraphOf(useEditor.getState().document).nodes.values()]
    .map(({ ref }) => ref)
    .filter((ref) => idOf(ref) !== source.id);
  const starts = { consumer: ['in'], exchange: ['main', 'side'], producer: ['main'], queue: ['main'] }[
    source.ref.kind
  ].map((id) => ({ nodeId: source.id, id }));
  const option = ({ other, kind }: ConnectOption): Pick<PickerOption, 'icon' | 'detail'> => ({
    icon: <KindIcon kind={other.kind} />,
    detail: edgeKindHints[kind],
  });
  const options = [
    ...starts.flatMap((start) =>
      connectOptionsAmong(start, others).map((offer) => ({
        ...option(offer),
        group: 'On the canvas',
        title: offer.other.name,
        choose: () => connectTo(start, offer.other),
      })),
    ),
    ...starts.flatMap((start) =>
      newNodeOptions(start).map((offer) => ({
        ...option(offer),
        group: 'New',
        title: `New ${kindStyles[offer.other.kind].label.toLowerCase()}`,
        choose: () => connectToNew(start, offer),
      })),
    ),
  ];
  return <Picker title={`Connect ${source.ref.name} to…`} options={options} />;
}
