import { canvasStore } from '@/components/features/canvas/view/canvas-store';
import { fitOptions } from '@/components/features/canvas/view/fit-options';
import { fitAll } from '@/components/features/canvas/view/viewport';
import { unappliedTextStore } from '@/components/features/text/unapplied-text';
import { lacksLayout, withPinnedLayout } from '@/components/state/editor/placed-graph';
import { usePreferences } from '@/components/state/preferences';
import type { Workbench } from '@/components/state/workbench';
import { listen, randomId, stopAll } from '@/components/ui/browser';
import { matchesMedia, media } from '@/components/ui/media';
import { hasBinding } from '@/lib/document/edits/bindings';
import { destinationOf, findNode, idOf, itemsOf, refOf, sameRef, shovelEnds } from '@/lib/document/identity';
import { nodeKinds, type Document } from '@/lib/document/schema';
import { deepEqual } from '@/lib/document/table';
import { refOfNode, type NodeName } from '@/lib/lessons/format/node-names';
import type { Challenge, Lesson, LessonPart } from '@/lib/lessons/format/schema';
import { rememberChosenVersion, withChosenVersion } from '../progress/chosen-version';
import { resumeWork, startSavingWork, suspendWork } from '../progress/learner-work';
import { adoptLegacyProgress } from '../progress/legacy-progress';
import { clearPage, lessonStore, updateProgress } from '../progress/lesson-store';
import { NO_PROGRESS, readProgress } from '../progress/progress-storage';
import { findTabDrawing, rememberTabDrawing } from '../progress/tab-drawing';

// Moves between the pages of a lesson, and puts each page's document on the canvas. The user's saved drawings
// are never changed.

export function partsOf({ stages, prediction, challenge }: Lesson): LessonPart[] {
  return [...stages, prediction, challenge];
}

/** Returns the nodes that a solution adds or changes, and the nodes that get a new binding or shovel. */
export function nodesChangedBySolution({ start, solution }: Challenge): NodeName[] {
  const bound = solution.bindings.filter((binding) => !hasBinding(start, binding)).map(destinationOf);
  const shovelled = solution.shovels
    .filter((shovel) => !start.shovels.some((other) => deepEqual(other, shovel)))
    .flatMap(shovelEnds);
  const linked = [...bound, ...shovelled];
  return nodeKinds.flatMap((kind) =>
    itemsOf(solution, kind).flatMap((item): NodeName[] => {
      const ref = refOf(kind, item);
      const isSame = deepEqual(item, findNode(start, ref)) && !linked.some((other) => sameRef(other, ref));
      return isSame ? [] : [{ [kind]: item.name, vhost: item.vhost }];
    }),
  );
}

/** Returns the ids of the nodes that a part of a lesson highlights. */
export function highlightedNodeIds(part: LessonPart, showsSolution = false): string[] {
  const points = 'points' in part ? part.points : showsSolution ? nodesChangedBySolution(part) : [];
  return points.map((node) => idOf(refOfNode(node)));
}

/**
 * Ends the run and puts a document on the canvas. If the canvas already has that document, its zoom and
 * position are kept.
 */
export function putOnCanvas(workbench: Workbench, document: Document): void {
  const { editor } = workbench;
  editor.commitDraft();
  const [{ committed, drawingId }, laidOut] = [
    editor.getState(),
    withPinnedLayout(withChosenVersion(workbench, document)),
  ];
  const isFirst = drawingId === '';
  if (!isFirst) workbench.run.reset();
  suspendWork(workbench);
  const keptId = isFirst
    ? findTabDrawing(workbench, lessonStore(workbench).getState().id, laidOut)
    : deepEqual(laidOut, committed) && drawingId;
  editor.openDocument(laidOut, keptId || randomId(), lacksLayout(document));
}

/** Puts the learner's drawing on the canvas, with its undo history. */
export function showWork(workbench: Workbench, { start }: Challenge): void {
  putOnCanvas(workbench, lessonStore(workbench).getState().progress.work ?? start);
  resumeWork(workbench);
}

/**
 * Fits the drawing to the canvas. On a phone, a whole drawing is too small to read, so this zooms to the
 * given nodes.
 */
export function fitLessonView(workbench: Workbench, nodes: string[] = []): void {
  const fit = (): void => {
    const { overview } = canvasStore(workbench).getState();
    if (overview && nodes.length > 0 && workbench.layout.getState().isEmbedded) return overview.show(nodes);
    if (nodes.length === 0 || !matchesMedia(media.phone)) return fitAll(workbench);
    void canvasStore(workbench)
      .getState()
      .flow?.fitView({ ...fitOptions(workbench), nodes: nodes.map((id) => ({ id })) });
  };
  requestAnimationFrame(() => requestAnimationFrame(fit));
}

function showCurrentPage(workbench: Workbench, lesson: Lesson): void {
  const { page } = lessonStore(workbench).getState().progress;
  const part = partsOf(lesson)[page] ?? lesson.challenge;
  if ('goal' in part) showWork(workbench, part);
  else putOnCanvas(workbench, part.document);
  const view = 'goal' in part ? undefined : part.view;
  // Only the problems exist before a run. On a narrow screen the lesson is itself a panel, which they would hide.
  const opensNow =
    view === 'problems' && !matchesMedia(media.narrow) && !workbench.layout.getState().panelClosed;
  workbench.layout.setState({ panel: opensNow ? view : undefined, runPanel: view });
  fitLessonView(workbench, highlightedNodeIds(part));
}

export function goToLessonPage(workbench: Workbench, lesson: Lesson, page: number): void {
  workbench.editor.commitDraft();
  clearPage(workbench);
  updateProgress(workbench, { page });
  showCurrentPage(workbench, lesson);
}

/** Opens a lesson at the learner's last page, and saves their work until the returned function is called. */
export function openLesson(workbench: Workbench, lesson: Lesson, id: string, legacyId?: string): () => void {
  const { progress = NO_PROGRESS, storageError } = readProgress(workbench.storage.local, id);
  lessonStore(workbench).setState({ id, progress, storageError }, true);
  if (legacyId !== undefined) adoptLegacyProgress(workbench, legacyId, lesson.challenge);
  const last = partsOf(lesson).length - 1;
  lessonStore(workbench).setState(({ progress: kept }) => ({
    progress: { ...kept, page: Math.min(kept.page, last) },
  }));
  workbench.layout.setState({ inLesson: true });
  usePreferences.setState({ knowsLessons: true });
  const stopSaving = stopAll(
    startSavingWork(workbench),
    rememberTabDrawing(workbench, id),
    rememberChosenVersion(workbench),
  );
  showCurrentPage(workbench, lesson);
  return stopAll(
    stopSaving,
    listen('pagehide', () => workbench.editor.commitDraft()),
    // A lesson does not store unapplied text, so ask before a reload loses it.
    listen(
      'beforeunload',
      (event) => unappliedTextStore(workbench).getState().held && event.preventDefault(),
    ),
    () => clearPage(workbench),
  );
}
