import { hasBinding } from '@/lib/document/edits';
import { destinationOf, find, idOf, itemsOf, refOf, sameRef } from '@/lib/document/identity';
import { nodeKinds, type Document } from '@/lib/document/schema';
import { endsOf } from '@/lib/document/shovel';
import { equal } from '@/lib/document/table';
import { refOfNode, type NodeName } from '@/lib/lessons/nodes';
import type { Challenge, Lesson, Part } from '@/lib/lessons/schema';
import { fitAll, fitting, useScene } from '../canvas/scene';
import { newId } from '../drawings/storage';
import { lacksLayout, pinned } from '../editor/graph';
import { openDocument, settle, useEditor } from '../editor/store';
import { reset } from '../run/session';
import { useHeldText } from '../text/held';
import { listen, stopAll } from '../ui/browser';
import { matches, media } from '../ui/media';
import { useArrangement, usePreferences } from '../ui/view';
import { adoptLegacyProgress } from './legacy-progress';
import { NO_PROGRESS, readProgress } from './progress';
import { advance, clearPage, useLesson } from './store';
import { keepWork, parkWork, resumeWork } from './work';

// Moves between the pages of a lesson, and puts each page's document on the canvas. The user's saved drawings
// are never changed.

export function partsOf({ stages, prediction, challenge }: Lesson): Part[] {
  return [...stages, prediction, challenge];
}

/** Returns the nodes that a solution adds or changes, and the nodes that get a new binding or shovel. */
export function changedBy({ start, solution }: Challenge): NodeName[] {
  const bound = solution.bindings.filter((binding) => !hasBinding(start, binding)).map(destinationOf);
  const shovelled = solution.shovels
    .filter((shovel) => !start.shovels.some((other) => equal(other, shovel)))
    .flatMap(endsOf);
  const linked = [...bound, ...shovelled];
  return nodeKinds.flatMap((kind) =>
    itemsOf(solution, kind).flatMap((item): NodeName[] => {
      const ref = refOf(kind, item);
      const isSame = equal(item, find(start, ref)) && !linked.some((other) => sameRef(other, ref));
      return isSame ? [] : [{ [kind]: item.name, vhost: item.vhost }];
    }),
  );
}

/** Returns the ids of the nodes that a part of a lesson highlights. */
export function pointsOf(part: Part, showsSolution = false): string[] {
  const points = 'points' in part ? part.points : showsSolution ? changedBy(part) : [];
  return points.map((node) => idOf(refOfNode(node)));
}

/**
 * Ends the run and puts a document on the canvas. If the canvas already has that document, its zoom and
 * position are kept.
 */
export function putOnCanvas(document: Document): void {
  settle();
  const [{ committed, drawing }, laidOut] = [useEditor.getState(), pinned(document)];
  reset();
  parkWork();
  openDocument(laidOut, drawing && equal(laidOut, committed) ? drawing : newId(), lacksLayout(document));
}

/** Puts the learner's drawing on the canvas, with its undo history. */
export function showWork({ start }: Challenge): void {
  putOnCanvas(useLesson.getState().progress.work ?? start);
  resumeWork();
}

/**
 * Fits the drawing to the canvas. On a phone, a whole drawing is too small to read, so this zooms to the
 * given nodes.
 */
export function frame(nodes: string[] = []): void {
  const fit = (): void => {
    if (nodes.length === 0 || !matches(media.phone)) return fitAll();
    void useScene.getState().flow?.fitView({ ...fitting(), nodes: nodes.map((id) => ({ id })) });
  };
  requestAnimationFrame(() => requestAnimationFrame(fit));
}

function show(lesson: Lesson): void {
  const { page } = useLesson.getState().progress;
  const part = partsOf(lesson)[page] ?? lesson.challenge;
  if ('goal' in part) showWork(part);
  else putOnCanvas(part.document);
  // On a narrow screen the lesson is itself a panel, and opening another panel would hide it.
  useArrangement.setState({ panel: 'goal' in part || matches(media.narrow) ? undefined : part.view });
  frame(pointsOf(part));
}

export function turnTo(lesson: Lesson, page: number): void {
  settle();
  clearPage();
  advance({ page });
  show(lesson);
}

/** Opens a lesson at the learner's last page, and saves their work until the returned function is called. */
export function keepLesson(lesson: Lesson, id: string, legacyId?: string): () => void {
  const { progress = NO_PROGRESS, trouble } = readProgress(id);
  useLesson.setState({ id, progress, trouble }, true);
  if (legacyId !== undefined) adoptLegacyProgress(legacyId, lesson.challenge);
  const last = partsOf(lesson).length - 1;
  useLesson.setState(({ progress: kept }) => ({ progress: { ...kept, page: Math.min(kept.page, last) } }));
  useArrangement.setState({ inLesson: true });
  usePreferences.setState({ knowsLessons: true });
  const stopKeeping = keepWork();
  show(lesson);
  return stopAll(
    stopKeeping,
    listen('pagehide', settle),
    // A lesson does not store unapplied text, so ask before a reload loses it.
    listen('beforeunload', (event) => useHeldText.getState().held && event.preventDefault()),
    clearPage,
  );
}
