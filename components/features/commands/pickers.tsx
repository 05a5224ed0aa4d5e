import { useEffect, type ReactNode } from 'react';
import { estimateBox, moveToFreeSpace } from '@/components/features/canvas/editing/add-nodes';
import {
  connectOptionsAmong,
  connectTo,
  edgeKindHints,
  newNodeOptions,
  type ConnectOption,
} from '@/components/features/canvas/editing/connect-nodes';
import { drawingUrl, pageContext } from '@/components/state/page';
import { edgeLabelLines } from '@/lib/diagram/edge-label-text';
import { portPosition, usesSideOutput } from '@/components/features/canvas/layout/geometry';
import { canvasStore, nodeBoxes, type ConnectStart } from '@/components/features/canvas/view/canvas-store';
import { displayedDocument } from '@/components/features/canvas/view/displayed-document';
import { focusSoon, nodeSelector } from '@/components/features/canvas/view/keyboard-focus';
import { keepInView, reveal } from '@/components/features/canvas/view/viewport';
import { openExample } from '@/components/features/drawings/open-drawing';
import { KindIcon, kindStyles } from '@/components/features/glossary/node-kinds';
import { lessonUrl } from '@/components/features/lessons/lesson-urls';
import { placedGraphOf } from '@/components/state/editor/placed-graph';
import { useLayout, useWorkbench } from '@/components/state/hooks';
import type { Workbench } from '@/components/state/workbench';
import { goToPage } from '@/components/ui/browser';
import { noteId } from '@/lib/document/edits/notes';
import { idOf } from '@/lib/document/identity';
import type { Producer } from '@/lib/document/schema';
import type { LessonTitle } from '@/lib/lessons/catalogue';
import { examples } from '@/lib/lessons/examples';
import { keyLabel, type Command } from './command';
import { commandGroups, commands, isAvailable, selectedNodes } from './commands';
import { Picker, type PickerOption } from './picker';

/** Space for an edge's label between a node and a new node beside it. */
const GAP = 130;

function goTo(workbench: Workbench, id: string, nodes = [id]): void {
  canvasStore(workbench).setState({ focus: undefined });
  reveal(workbench, [id], nodes);
  focusSoon(workbench, nodes[0] === id ? nodeSelector(id) : `[data-link="${id}"] input`);
}

/** Everything on the canvas that has a name, a key or text, including objects of external applications. */
function searchOptions(workbench: Workbench): PickerOption[] {
  const document = displayedDocument(workbench);
  const { nodes, edges } = placedGraphOf(document);
  const hasSeveralVhosts = new Set([...nodes.values()].map(({ ref }) => ref.vhost)).size > 1;
  // The vhost comes first, because a long detail is cut off at its end.
  const inVhost = (vhost: string, detail: string): string =>
    hasSeveralVhosts ? [`vhost ${vhost}`, detail].filter(Boolean).join(' · ') : detail;
  return [
    ...[...nodes.values()].map(({ id, ref, item }): PickerOption => {
      const keys =
        ref.kind === 'producer' ? [(item as Producer).routing_key, ...(item as Producer).keys] : [];
      return {
        group: 'Nodes',
        title: ref.name,
        detail: inVhost(ref.vhost, [...new Set(keys)].join(' ')),
        icon: <KindIcon kind={ref.kind} />,
        choose: () => goTo(workbench, id),
      };
    }),
    ...[...edges.values()].flatMap((edge) =>
      (edge.kind === 'binding' || edge.routingKey !== undefined ? edgeLabelLines(edge) : []).map(
        (title): PickerOption => ({
          group: 'Keys',
          title,
          detail: inVhost(edge.from.vhost, `${edge.from.name} → ${edge.to.name}`),
          choose: () => goTo(workbench, edge.id, [edge.source, edge.target]),
        }),
      ),
    ),
    ...document.notes.map(({ text }, index): PickerOption => ({
      group: 'Notes',
      title: text || 'An empty note',
      icon: <KindIcon kind="note" />,
      choose: () => goTo(workbench, noteId(index)),
    })),
  ];
}

export function SearchPicker(): ReactNode {
  const workbench = useWorkbench();
  return <Picker title={commands.search.title} options={searchOptions(workbench)} />;
}

export function CommandPicker({ course }: { course: LessonTitle[] }): ReactNode {
  const workbench = useWorkbench();
  const inLesson = useLayout((state) => state.inLesson);
  const actions = Object.entries(commandGroups).flatMap(([group, members]) =>
    Object.values<Command>(members)
      .filter(
        (command) =>
          command !== commands.commands &&
          isAvailable(workbench, command) &&
          command.enabled?.(workbench) !== false,
      )
      .map(({ title, keys: [keys] = [], run, isOn }): PickerOption => ({
        group,
        title: isOn?.(workbench) ? `${title} ✓` : title,
        keys: keys && keyLabel(keys),
        choose: () => run(workbench),
      })),
  );
  const exampleOptions = Object.entries(examples).map(([name, { title = name }]): PickerOption => ({
    group: 'Examples',
    title,
    detail: 'example',
    choose: () => openExample(workbench, name),
  }));
  for (const { name, title } of pageContext.drawings ?? [])
    exampleOptions.push({
      group: 'Examples',
      title,
      detail: 'on this site',
      choose: () => goToPage(drawingUrl(name)),
    });
  const lessons = course.map(({ name, number, title }): PickerOption => ({
    group: 'Lessons',
    title: `Lesson ${number}: ${title}`,
    choose: () => goToPage(lessonUrl(name)),
  }));
  const options = [
    ...actions,
    ...(inLesson || workbench.isViewer ? [] : exampleOptions),
    ...searchOptions(workbench),
    ...lessons,
  ];
  return <Picker title="Type a command, a name or a key" options={options} />;
}

function connectToNew(workbench: Workbench, start: ConnectStart, { other, kind }: ConnectOption): void {
  const source = nodeBoxes(workbench).get(start.nodeId);
  if (!source) return;
  const isBelow = usesSideOutput(kind);
  const side = isBelow ? 'bottom' : start.id === 'in' ? 'left' : 'right';
  const { x, y } = portPosition(source, side);
  const box = moveToFreeSpace(
    workbench,
    isBelow
      ? estimateBox(other.kind, { x, y: y + GAP })
      : side === 'left'
        ? estimateBox(other.kind, { x: x - GAP, y }, 1)
        : estimateBox(other.kind, { x: x + GAP, y }, 0),
  );
  connectTo(workbench, start, other, box);
  keepInView(workbench, box);
}

/**
 * Connects the selected node by keyboard. A consumer is connected to its source, and any other node to its
 * target.
 */
export function ConnectPicker(): ReactNode {
  const workbench = useWorkbench();
  const [source] = selectedNodes(workbench);
  // Close the dialog if there is nothing to connect, because an invisible dialog would capture the keyboard.
  useEffect(() => void (source || workbench.showDialog(undefined)), [workbench, source]);
  if (!source) return null;
  const others = [...placedGraphOf(workbench.editor.getState().document).nodes.values()]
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
      connectOptionsAmong(workbench, start, others).map((offer) => ({
        ...option(offer),
        group: 'On the canvas',
        title: offer.other.name,
        choose: () => connectTo(workbench, start, offer.other),
      })),
    ),
    ...starts.flatMap((start) =>
      newNodeOptions(workbench, start).map((offer) => ({
        ...option(offer),
        group: 'New',
        title: `New ${kindStyles[offer.other.kind].label.toLowerCase()}`,
        choose: () => connectToNew(workbench, start, offer),
      })),
    ),
  ];
  return <Picker title={`Connect ${source.ref.name} to…`} options={options} />;
}
