import { Fragment, type ReactNode } from 'react';
import { CommandItem } from '@/components/features/commands/command-controls';
import { commands, isAvailable, type CommandId } from '@/components/features/commands/commands';
import { openExample } from '@/components/features/drawings/open-drawing';
import { useWorkbench } from '@/components/state/hooks';
import { drawingUrl, pageContext } from '@/components/state/page';
import { goToPage } from '@/components/ui/browser';
import type { PopupProps } from '@/components/ui/popup/lazy-popup';
import { MenuItem, MenuPopup, MenuSeparator, Submenu } from '@/components/ui/popup/popups';
import { examples } from '@/lib/lessons/examples';

function ExampleItems(): ReactNode {
  const workbench = useWorkbench();
  const { drawings = [] } = pageContext;
  return (
    <>
      {drawings.map(({ name, title }) => (
        <MenuItem key={name} onSelect={() => goToPage(drawingUrl(name))}>
          <span className="max-w-80 truncate">{title}</span>
        </MenuItem>
      ))}
      {drawings.length > 0 && <MenuSeparator />}
      {Object.entries(examples).map(([name, { title }]) => (
        <MenuItem key={name} onSelect={() => openExample(workbench, name)}>
          {title}
        </MenuItem>
      ))}
    </>
  );
}

const commandItems = (ids: CommandId[]): ReactNode => ids.map((id) => <CommandItem key={id} id={id} />);

const submenus = {
  Examples: <ExampleItems />,
  Export: commandItems(['export', 'webPage', 'png', 'svg', 'gif']),
};

type Entry = CommandId | keyof typeof submenus;

const isCommand = (entry: Entry): entry is CommandId => entry in commands;

/** The entries of each menu, in groups. */
const menus = {
  File: [
    ['new', 'Examples', 'drawings'],
    ['open', 'import', 'compare', 'upgrade'],
    ['save', 'Export'],
    ['watchVhost', 'deploy', 'app'],
  ],
  View: [
    ['overview', 'table'],
    ['search', 'commands', 'shortcuts'],
    ['drawingSettings', 'snap', 'minimap'],
    ['hidePanels', 'present'],
    ['light', 'dark', 'system'],
  ],
} satisfies Record<string, Entry[][]>;

export type MenuName = keyof typeof menus;

export function CommandMenuPopup({ name, ...props }: PopupProps & { name: MenuName }): ReactNode {
  const workbench = useWorkbench();
  const isShown = (entry: Entry): boolean => !isCommand(entry) || isAvailable(workbench, commands[entry]);
  const groups = menus[name]
    .filter((group: Entry[]) => group.some(isShown))
    .map((group: Entry[], index) => (
      <Fragment key={index}>
        {index > 0 && <MenuSeparator />}
        {group.map((entry) =>
          isCommand(entry) ? (
            <CommandItem key={entry} id={entry} />
          ) : (
            <Submenu key={entry} title={entry}>
              {submenus[entry]}
            </Submenu>
          ),
        )}
      </Fragment>
    ));
  return <MenuPopup {...props}>{groups}</MenuPopup>;
}
