import { Command } from 'cmdk';
import { useEffect, useState, type ReactNode } from 'react';
import { useWorkbench } from '@/components/state/hooks';
import type { Workbench } from '@/components/state/workbench';
import { Dialog } from '@/components/ui/dialog';
import { typedAhead } from './type-ahead';

const MAX_LISTED = 80;

export interface PickerOption {
  group: string;
  title: string;
  /** Shown beside the title, and searched together with the title. */
  detail?: string;
  keys?: string;
  icon?: ReactNode;
  choose(): unknown;
}

/**
 * Returns the options that contain every typed word. Exact matches of the title come first, then prefixes.
 */
function search(options: PickerOption[], text: string): PickerOption[] {
  const query = text.trim().toLowerCase();
  const rank = ({ title }: PickerOption): number =>
    title.toLowerCase() === query ? 0 : title.toLowerCase().startsWith(query) ? 1 : 2;
  const isMatch = ({ title, detail = '' }: PickerOption): boolean =>
    query.split(/\s+/).every((word) => `${title} ${detail}`.toLowerCase().includes(word));
  return options.filter(isMatch).sort((a, b) => rank(a) - rank(b));
}

function choose(workbench: Workbench, option: PickerOption): void {
  workbench.showDialog(undefined);
  void option.choose();
}

/** A dialog with a search field and a list of options. */
export function Picker({ title, options }: { title: string; options: PickerOption[] }): ReactNode {
  const workbench = useWorkbench();
  const [ahead] = useState(() => typedAhead(workbench));
  const [text, setText] = useState(ahead.text);
  const found = search(options, text);
  const listed = found.slice(0, MAX_LISTED);
  const [chosenAhead] = useState(ahead.isDone ? listed[0] : undefined);
  useEffect(
    () => void (chosenAhead && typedAhead(workbench) === ahead && choose(workbench, chosenAhead)),
    [workbench, ahead, chosenAhead],
  );
  return (
    <Dialog title={title} bare>
      <Command label={title} shouldFilter={false} loop vimBindings={false} className="flex min-h-0 flex-col">
        <Command.Input
          // The dialog's own autofocus would select the text that was typed ahead, and the next key would
          // replace it.
          autoFocus
          value={text}
          onValueChange={setText}
          placeholder={title}
          className="h-11 shrink-0 border-b border-line pr-11 pl-4 text-[14px] text-ellipsis outline-none placeholder:text-muted"
        />
        <Command.List
          label="Choices"
          tabIndex={0}
          className="max-h-96 overflow-y-auto p-1.5 -outline-offset-2"
        >
          {[...new Set(listed.map(({ group }) => group))].map((group) => (
            <Command.Group key={group} heading={<div className="heading px-2.5 pt-2 pb-1">{group}</div>}>
              {listed
                .filter((option) => option.group === group)
                .map((option) => (
                  <Command.Item
                    key={options.indexOf(option)}
                    value={String(options.indexOf(option))}
                    onSelect={() => choose(workbench, option)}
                    className="flex cursor-pointer items-center gap-2 rounded-md px-2.5 py-1.5 whitespace-nowrap data-[selected=true]:bg-well data-[selected=true]:shadow-[inset_2px_0_var(--color-focus)]"
                  >
                    {option.icon} <span className="truncate">{option.title}</span>{' '}
                    <span className="ml-auto max-w-1/2 shrink-0 truncate text-[11.5px] text-muted">
                      {option.keys ?? option.detail}
                    </span>
                  </Command.Item>
                ))}
            </Command.Group>
          ))}
        </Command.List>
        <p role="status" className="px-4 pb-3 text-muted empty:hidden">
          {found.length === 0
            ? 'Nothing fits that.'
            : found.length > MAX_LISTED && `And ${found.length - MAX_LISTED} more. Type to narrow them down.`}
        </p>
      </Command>
    </Dialog>
  );
}
