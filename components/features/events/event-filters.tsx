import { X } from 'lucide-react';
import type { ReactNode } from 'react';
import { useDisplayedDocument } from '@/components/features/canvas/view/displayed-document';
import { kindStyles } from '@/components/features/glossary/node-kinds';
import { placedGraphOf } from '@/components/state/editor/placed-graph';
import { storeHook, useWorkbench } from '@/components/state/hooks';
import { Store } from '@/components/state/store';
import { perWorkbench, type Workbench } from '@/components/state/workbench';
import { IconButton } from '@/components/ui/button';
import { nodeKinds } from '@/lib/document/schema';
import { verbs } from '@/lib/events/vocabulary';
import type { EventFilter } from '@/lib/playback/event-filter';

export const eventFilterStore = perWorkbench(() => new Store<EventFilter>({}));
export const useEventFilter = storeHook(eventFilterStore);

export function isFiltering(filter: EventFilter): boolean {
  return Object.values(filter).some((part) => part !== undefined);
}

export function clearFilter(workbench: Workbench): void {
  eventFilterStore(workbench).setState({}, true);
}

const control = 'input h-6 px-1 text-[12px]';

export function EventFilters(): ReactNode {
  const workbench = useWorkbench();
  const filter = useEventFilter();
  const { nodes } = useDisplayedDocument(placedGraphOf);
  const set = eventFilterStore(workbench).setState;
  return (
    <div role="search" aria-label="Filter events" className="flex min-w-0 items-center gap-1">
      <select
        aria-label="Node"
        className={`${control} w-28`}
        value={filter.node ?? ''}
        onChange={({ target }) => set({ node: target.value || undefined })}
      >
        <option value="">Any node</option>
        {nodeKinds.map((kind) => (
          <optgroup key={kind} label={kindStyles[kind].label}>
            {[...nodes.values()].map(
              ({ id, ref }) =>
                ref.kind === kind && (
                  <option key={id} value={id}>
                    {ref.name}
                    {ref.vhost !== '/' && ` in ${ref.vhost}`}
                  </option>
                ),
            )}
          </optgroup>
        ))}
      </select>
      <select
        aria-label="Kind"
        className={`${control} w-26`}
        value={filter.kind ?? ''}
        onChange={({ target }) => set({ kind: target.value || undefined })}
      >
        <option value="">Any kind</option>
        {verbs.map((verb) => (
          <option key={verb}>{verb}</option>
        ))}
      </select>
      <input
        aria-label="Key"
        placeholder="Key"
        className={`${control} w-24`}
        value={filter.key ?? ''}
        onChange={({ target }) => set({ key: target.value || undefined })}
      />
      <input
        aria-label="Message number"
        placeholder="Message #"
        inputMode="numeric"
        className={`${control} w-20`}
        value={filter.message ?? ''}
        onChange={({ target }) =>
          set({ message: Number(target.value.replace(/\D/g, '').slice(0, 12)) || undefined })
        }
      />
      <IconButton
        label="Clear the filters"
        icon={X}
        disabled={!isFiltering(filter)}
        onClick={() => clearFilter(workbench)}
      />
    </div>
  );
}
