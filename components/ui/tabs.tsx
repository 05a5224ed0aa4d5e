import type { KeyboardEvent, ReactNode } from 'react';

interface TabsProps<Id extends string> {
  /** Makes the DOM ids unique. The list and its panel need the same value. */
  idPrefix: string;
  label: string;
  tabs: { id: Id; title: ReactNode }[];
  open: Id | undefined;
  onOpen(id: Id): void;
}

/** The arrow keys, Home and End move the focus between the tabs. A tab opens only when it is pressed. */
function moveFocus(event: KeyboardEvent): void {
  const tabs = [...event.currentTarget.querySelectorAll<HTMLElement>('[role=tab]')];
  const at = tabs.indexOf(event.target as HTMLElement);
  const to = { ArrowLeft: at - 1, ArrowRight: at + 1, Home: 0, End: -1 }[event.key];
  if (to === undefined || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  tabs.at(to % tabs.length)?.focus();
}

/** A row of tabs. Radix's tabs would add 7 KB to the first page. */
export function TabList<Id extends string>({
  idPrefix,
  label,
  tabs,
  open,
  onOpen,
}: TabsProps<Id>): ReactNode {
  return (
    <div
      role="tablist"
      aria-label={label}
      className="-mx-1.5 flex h-8.5 overflow-x-auto whitespace-nowrap xl:gap-1"
      onKeyDown={moveFocus}
    >
      {tabs.map(({ id, title }) => (
        <button
          key={id}
          type="button"
          role="tab"
          id={`${idPrefix}-tab-${id}`}
          aria-selected={id === open}
          aria-controls={id === open ? `${idPrefix}-panel-${id}` : undefined}
          tabIndex={id === (open ?? tabs[0]?.id) ? 0 : -1}
          className="flex items-center gap-1 border-b-2 border-transparent px-1.5 font-medium text-muted tabular-nums -outline-offset-2 hover:text-ink aria-selected:border-accent aria-selected:text-ink"
          onClick={() => onOpen(id)}
        >
          {title}
        </button>
      ))}
    </div>
  );
}

export function TabPanel({
  idPrefix,
  id,
  children,
}: {
  idPrefix: string;
  id: string;
  children: ReactNode;
}): ReactNode {
  return (
    <div
      role="tabpanel"
      id={`${idPrefix}-panel-${id}`}
      aria-labelledby={`${idPrefix}-tab-${id}`}
      tabIndex={-1}
      className="flex min-h-0 grow flex-col pt-1 outline-none"
    >
      {children}
    </div>
  );
}
