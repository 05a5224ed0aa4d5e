import { useSyncExternalStore, type ReactNode } from 'react';
import { useEditor } from '@/components/state/editor/editor';
import { useLayout, usePreferences } from '@/components/state/layout';
import { useTimeState } from '@/components/state/playback/time-controls';
import { ButtonLock, useRole } from '@/components/state/role';
import { useRunStatus } from '@/components/state/run/run-status';
import { stopAll } from '@/components/ui/browser';
import { Button, IconButton } from '@/components/ui/button';
import { MenuItem } from '@/components/ui/menu';
import { keyLabel, type Command } from './command';
import { commands, isAvailable, type CommandId } from './commands';

const stores = [useEditor, useRunStatus, useTimeState, useLayout, usePreferences, useRole];
const subscribe = (listener: () => void): (() => void) =>
  stopAll(...stores.map((store) => store.subscribe(listener)));

function useCommand(id: CommandId): Command & { disabled: boolean; on?: boolean; hint?: string } {
  const command = commands[id];
  const disabled = useSyncExternalStore(subscribe, () => command.enabled?.() === false);
  const on = useSyncExternalStore(subscribe, () => command.isOn?.());
  return { ...command, disabled, on, hint: command.keys?.[0] && keyLabel(command.keys[0]) };
}

export function CommandButton({ id, labelled }: { id: CommandId; labelled?: boolean }): ReactNode {
  const { title, icon, run, disabled, on, hint } = useCommand(id);
  const props = {
    disabled,
    'aria-pressed': on,
    title: hint ? `${title} (${hint})` : title,
    onClick: () => void run(),
  };
  if (!isAvailable(commands[id])) return null;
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
  const { title, run, disabled, on, hint } = useCommand(id);
  if (!isAvailable(commands[id])) return null;
  return (
    <MenuItem disabled={disabled} checked={on} hint={hint} onSelect={() => void run()}>
      {title}
    </MenuItem>
  );
}
