import { useEffect, type ReactNode } from 'react';
import { idOf } from '@/lib/document/identity';
import type { Producer } from '@/lib/document/schema';
import type { Entry } from '@/lib/lessons/catalogue';
import { examples } from '@/lib/lessons/examples';
import {
  connectTo,
  meanings,
  offersAmong,
  offersOfNewNodes,
  type Offer,
  type Start,
} from '../canvas/connecting';
import { labelTexts } from '../canvas/edges/label-texts';
import { boxAt, freeBox } from '../canvas/placing';
import { leavesAside, port } from '../canvas/geometry';
import { boxes, focusSoon, keepInView, nodeSelector, reveal, useScene } from '../canvas/scene';
import { shownDocument } from '../canvas/shown';
import { openExample } from '../drawings/documents';
import { drawingOf } from '../editor/graph';
import { useEditor } from '../editor/store';
import { noteId } from '@/lib/document/notes';
import { addressOf } from '../lessons/addresses';
import { goToPage } from '../ui/browser';
import { KindIcon, kinds } from '../ui/kinds';
import { isViewer } from '../ui/role';
import { showDialog, useArrangement } from '../ui/view';
import { keyLabel, type Command } from './command';
import { commands, groups, isOffered, selectedNodes } from './commands';
import { Picker, type Option } from './picker';

/** Space for an edge's label between a node and a new node beside it. */
const GAP = 130;

function goTo(id: string, nodes = [id]): void {
  useScene.setState({ focus: undefined });
  reveal([id], nodes);
  focusSoon(nodes[0] === id ? nodeSelector(id) : `[data-link="${id}"] input`);
}

/** Everything on the canvas that has a name, a key or text, including objects of external applications. */
function places(): Option[] {
  const document = shownDocument();
  const { nodes, links } = drawingOf(document);
  return [
    ...[...nodes.values()].map(({ id, ref, item }): Option => {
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
    ...[...links.values()].flatMap((link) =>
      (link.kind === 'binding' || link.routingKey !== undefined ? labelTexts(link) : []).map(
        (title): Option => ({
          group: 'Keys',
          title,
          detail: `${link.from.name} → ${link.to.name}`,
          choose: () => goTo(link.id, [link.source, link.target]),
        }),
      ),
    ),
    ...document.notes.map(({ text }, index): Option => ({
      group: 'Notes',
      title: text || 'An empty note',
      icon: <KindIcon kind="note" />,
      choose: () => goTo(noteId(index)),
    })),
  ];
}

export function SearchPicker(): ReactNode {
  return <Picker title={commands.search.title} options={places()} />;
}

export function CommandPicker({ course }: { course: Entry[] }): ReactNode {
  const inLesson = useArrangement((state) => state.inLesson);
  const actions = Object.entries(groups).flatMap(([group, members]) =>
    Object.values<Command>(members)
      .filter(
        (command) => command !== commands.commands && isOffered(command) && command.enabled?.() !== false,
      )
      .map(({ title, keys: [keys] = [], run, isOn }): Option => ({
        group,
        title: isOn?.() ? `${title} ✓` : title,
        keys: keys && keyLabel(keys),
        choose: run,
      })),
  );
  const samples = Object.entries(examples).map(([name, { title = name }]): Option => ({
    group: 'Examples',
    title,
    detail: 'example',
    choose: () => openExample(name),
  }));
  const lessons = course.map(({ name, number, title }): Option => ({
    group: 'Lessons',
    title: `Lesson ${number}: ${title}`,
    choose: () => goToPage(addressOf(name)),
  }));
  const options = [...actions, ...(inLesson || isViewer() ? [] : samples), ...places(), ...lessons];
  return <Picker title="Type a command, a name or a key" options={options} />;
}

function connectToNew(start: Start, { other, kind }: Offer): void {
  const own = boxes().get(start.nodeId);
  if (!own) return;
  const isBelow = leavesAside(kind);
  const side = isBelow ? 'bottom' : start.id === 'in' ? 'left' : 'right';
  const { x, y } = port(own, side);
  const box = freeBox(
    isBelow
      ? boxAt(other.kind, { x, y: y + GAP })
      : side === 'left'
        ? boxAt(other.kind, { x: x - GAP, y }, 1)
        : boxAt(other.kind, { x: x + GAP, y }, 0),
  );
  connectTo(start, other, box);
  keepInView(box);
}

/**
 * Connects the selected node by keyboard. A consumer is connected to its source, and any other node to its
 * target.
 */
export function ConnectPicker(): ReactNode {
  const [own] = selectedNodes();
  // Close the dialog if there is nothing to connect, because an invisible dialog would capture the keyboard.
  useEffect(() => void (own || showDialog(undefined)), [own]);
  if (!own) return null;
  const others = [...drawingOf(useEditor.getState().document).nodes.values()]
    .map(({ ref }) => ref)
    .filter((ref) => idOf(ref) !== own.id);
  const starts = { consumer: ['in'], exchange: ['main', 'side'], producer: ['main'], queue: ['main'] }[
    own.ref.kind
  ].map((id) => ({ nodeId: own.id, id }));
  const option = ({ other, kind }: Offer): Pick<Option, 'icon' | 'detail'> => ({
    icon: <KindIcon kind={other.kind} />,
    detail: meanings[kind],
  });
  const options = [
    ...starts.flatMap((start) =>
      offersAmong(start, others).map((offer) => ({
        ...option(offer),
        group: 'On the canvas',
        title: offer.other.name,
        choose: () => connectTo(start, offer.other),
      })),
    ),
    ...starts.flatMap((start) =>
      offersOfNewNodes(start).map((offer) => ({
        ...option(offer),
        group: 'New',
        title: `New ${kinds[offer.other.kind].label.toLowerCase()}`,
        choose: () => connectToNew(start, offer),
      })),
    ),
  ];
  return <Picker title={`Connect ${own.ref.name} to…`} options={options} />;
}
