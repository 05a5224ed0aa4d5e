import type { Document } from '@/lib/document/schema';
import { keepQueues } from '@/lib/run/apply/keep-queues';
import type { MessageLoss } from '@/lib/run/apply/message-loss';
import type { Editor } from '../editor/editor';

/**
 * Edits the open drawing so that it no longer causes the losses. This code loads with the dialog that asks
 * about them.
 */
export function undoLosses(editor: Editor, applied: Document, losses: MessageLoss[]): void {
  editor.revertSince(applied, (versions) => keepQueues(applied, versions, losses));
}
