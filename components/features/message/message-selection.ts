import { storeHook, useEditor } from '@/components/state/hooks';
import { Store } from '@/components/state/store';
import { perWorkbench, type Workbench } from '@/components/state/workbench';
import { matchesMedia, media } from '@/components/ui/media';

// A message is selected like a node, with the id `message:N`, and the inspector then shows it.

const PREFIX = 'message:';

export const isMessageId = (id: string): boolean => id.startsWith(PREFIX);

export function selectMessage(workbench: Workbench, message: number): void {
  workbench.editor.select([PREFIX + message]);
  if (matchesMedia(media.phone)) workbench.layout.setState({ panel: 'details' });
}

export function useSelectedMessage(): number | undefined {
  return useEditor(({ selection: [id = ''] }) =>
    isMessageId(id) ? Number(id.slice(PREFIX.length)) : undefined,
  );
}

/** The id of the producer whose routing key the user is editing on the canvas. */
export const keyEditingStore = perWorkbench(() => new Store<{ producer?: string }>({}));
export const useKeyEditing = storeHook(keyEditingStore);
