import { create } from 'zustand';
import { select, useEditor } from '@/components/state/editor/editor';
import { useLayout } from '@/components/state/layout';
import { matchesMedia, media } from '@/components/ui/media';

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
