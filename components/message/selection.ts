import { create } from 'zustand';
import { select, useEditor } from '../editor/store';
import { useArrangement } from '../ui/view';
import { matches, media } from '../ui/media';

// A message is selected like a node, with the id `message:N`, and the inspector then shows it.

const PREFIX = 'message:';

export const isMessageId = (id: string): boolean => id.startsWith(PREFIX);

export function showMessage(message: number): void {
  select([PREFIX + message]);
  if (matches(media.phone)) useArrangement.setState({ panel: 'details' });
}

export function useShownMessage(): number | undefined {
  return useEditor(({ selection: [id = ''] }) =>
    isMessageId(id) ? Number(id.slice(PREFIX.length)) : undefined,
  );
}

/** The id of the producer whose routing key the user is editing on the canvas. */
export const useTyping = create<{ producer?: string }>(() => ({}));
