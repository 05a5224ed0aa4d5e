import { useSyncExternalStore, type ReactNode } from 'react';
import { canvasStore } from '@/components/features/canvas/view/canvas-store';
import { viewStore } from '@/components/features/canvas/view/view-store';
import { useWorkbench } from '@/components/state/hooks';
import { usePreferences } from '@/components/state/preferences';
import { perWorkbench } from '@/components/state/workbench';
import { stopAll } from '@/components/ui/browser';
import { Button, IconButton } from '@/components/ui/button';
import { ButtonLock } from '@/components/ui/button-lock';
import { MenuItem } from '@/components/ui/popup/menu';
import { keyLabel, type Command } from './command';
import { commands, isAvailable, type CommandId } from './commands';

/** Subscribes to every store that a command's `enabled` or `isOn` reads. */
const subscribeToStores = perWorkbench((workbench) => {
  const { editor, run, time, layout, role } = workbench;
  const stores = [
    editor,
    run,
    time,
    layout,
    role,
    usePreferences,
    canvasStore(workbench),
    viewStore(workbench),
  ];
  return (listener: () => void) => stopAll(...stores.map((store) => store.subscribe(listener)));
});

function useCommand(id: CommandId): Command & { disabled: boolean; on?: boolean; hint?: string } {
  const workbench = useWorkbench();
  const [command, subscribe] = [commands[id], subscribeToStores(workbench)];
  const disabled = useSyncExternalStore(subscribe, () => command.enabled?.(workbench) === false);
  const on = useSyncExternalStore(subscribe, () => command.isOn?.(workbench));
  return { ...command, disabled, on, hint: command.keys?.[0] && keyLabel(command.keys[0]) };
}

export function CommandButton({ id, labelled }: { id: CommandId; labelled?: boolean }): ReactNode {
  const workbench = useWorkbench();
  const { title, icon, run, disabled, on, hint } = useCommand(id);
  const props = {
    disabled,
    'aria-pressed': on,
    title: hint ? `${title} (${hint})` : title,
    onClick: () => void run(workbench),
  };
  if (!isAvailable(workbench, commands[id])) return null;
  const button =
    labelled || !icon ? (
      <Button small icon={icon} {...props}>
        {title}
      </Button>
    ) : (
      <IconButton label={title} icon={icon} {...props} />
    );
  // `isAvailable` and `enabled` decide what a viewer may use, so an enclosing lock does not apply.
  return <ButtonLock value={undefined}>{button}</ButtonLock>;
}

export function CommandItem({ id }: { id: CommandId }): ReactNode {
  const workbench = useWorkbench();
  const { title, menuTitle, run, disabled, on, hint } = useCommand(id);
  if (!isAvailable(workbench, commands[id])) return null;
  return (
    <MenuItem disabled={disabled} checked={on} hint={hint} onSelect={() => void run(workbench)}>
      {menuTitle ?? title}
    </MenuItem>
  );
}
