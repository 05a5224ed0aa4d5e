import { ChevronRight } from 'lucide-react';
import { useId, type ReactNode } from 'react';
import { storeHook, useWorkbench } from '@/components/state/hooks';
import { Store } from '@/components/state/store';
import { perWorkbench } from '@/components/state/workbench';

/** Which groups the user has opened or closed, by title. The choice is kept when the selection changes. */
const openGroupsStore = perWorkbench(() => new Store<Partial<Record<string, boolean>>>({}));
const useOpenGroups = storeHook(openGroupsStore);

interface GroupProps {
  title: string;
  /** A few words about the settings inside, shown while the group is closed. */
  summary?: (string | false | undefined)[];
  startsOpen?: boolean;
  children: ReactNode;
}

export function CollapsibleGroup({
  title,
  summary = [],
  startsOpen = false,
  children,
}: GroupProps): ReactNode {
  const workbench = useWorkbench();
  const id = useId();
  const open = useOpenGroups((opened) => opened[title]) ?? startsOpen;
  const summaryText = summary.filter(Boolean).join(', ');
  return (
    <section aria-label={title} className="mb-0 border-t border-line">
      <div className="relative flex h-9 items-center gap-2">
        <h3 className="heading shrink-0">
          <button
            type="button"
            aria-expanded={open}
            aria-describedby={id}
            className="-ml-1 flex h-7 items-center gap-1 uppercase after:absolute after:inset-0 hover:text-ink"
            onClick={() => openGroupsStore(workbench).setState({ [title]: !open })}
          >
            <ChevronRight size={14} className={open ? 'rotate-90' : undefined} aria-hidden />
            {title}
          </button>
        </h3>
        <span id={id} className="grow truncate text-right text-[11.5px] text-muted">
          {!open && summaryText}
        </span>
      </div>
      {open && <div className="space-y-2.5 pb-3">{children}</div>}
    </section>
  );
}
