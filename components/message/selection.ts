import { create } from 'zustand';
import { select, useEditor } from '../editor/store';
import { useLayout } from '../ui/view';
import { matchesMedia, media } from '../ui/media';

// A message is selected like a node, with the id `message:N`, and the inspector then shows it.

const PREFIX = 'message:';

export const isMessageId = (id: string): boolean => id.startsWith(PREFIX);

export function selectMessage(message: number): void {
  select([PREFIX + message]);
  if (matchesMedia(media.phone)) useLayout.setState({ panel: 'details' });
}

export function useSelectedMessage(): number | undefined {
  return useEditor(({ selection: [id = ''] }) =>
    isMessageId(id) ? Number(id.slice(PREFIX.length)) : undefined,
  );
}

/** The id of the producer whose routing key the user is editing on the canvas. */
export const useKeyEditing = create<{ producer?: string }>(() => ({}));
