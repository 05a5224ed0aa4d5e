import { perWorkbench, type Workbench } from '@/components/state/workbench';
import { versionOf, withVersion } from '@/lib/document/edits/version';
import { rabbitMqVersions, type RabbitMqVersion } from '@/lib/document/fields';
import type { Document } from '@/lib/document/schema';
import { clearPage, lessonStore } from './lesson-store';

// A reader may try a lesson on another version of RabbitMQ. In this tab, that choice then holds for every page
// of the course, or for every page of the shared lesson in which it was made.

const KEY = 'warren.lesson-version';

interface Choice {
  scope: string;
  rabbitmq: RabbitMqVersion;
}

const choiceState = perWorkbench(({ storage }) => ({ choice: storage.session.read<Choice>(KEY) }));

function currentScope(workbench: Workbench): string {
  const { id } = lessonStore(workbench).getState();
  return id.startsWith('shared.') ? id : 'course';
}

/** One of the lesson's documents, with the version that the reader has chosen. */
export function withChosenVersion(workbench: Workbench, document: Document): Document {
  const { choice } = choiceState(workbench);
  const applies = choice?.scope === currentScope(workbench) && rabbitMqVersions.includes(choice.rabbitmq);
  return applies ? withVersion(document, choice.rabbitmq) : document;
}

/** Treats each edit of the drawing's version as the reader's choice, until the returned function is called. */
export function rememberChosenVersion(workbench: Workbench): () => void {
  return workbench.editor.subscribe(({ drawingId, committed }, before) => {
    if (drawingId !== before.drawingId || versionOf(committed) === versionOf(before.committed)) return;
    const choice = { scope: currentScope(workbench), rabbitmq: versionOf(committed) };
    choiceState(workbench).choice = choice;
    workbench.storage.session.write(KEY, choice);
    // What the page says about its last run may not be true of this version.
    const { guess, showsHint, showsSolution } = lessonStore(workbench).getState();
    clearPage(workbench);
    lessonStore(workbench).setState({ guess, showsHint, showsSolution });
  });
}
