import { useCallback, useContext, useEffect, type ReactNode } from 'react';
import { useLayout, useRunStatus, useWorkbench } from '@/components/state/hooks';
import { CloseDialog } from '@/components/ui/close-dialog';
import { lazyComponent } from '@/components/ui/lazy';
import type { LessonTitle } from '@/lib/lessons/catalogue';

/** Closes a dialog whose code has failed to load, because the dialog would otherwise capture the keyboard. */
function CloseFailedDialog(): null {
  const close = useContext(CloseDialog);
  useEffect(() => close(), [close]);
  return null;
}

const dialogOptions = { renderFailure: () => <CloseFailedDialog /> };
const rareDialogOptions = { ...dialogOptions, rare: true };

const CommandPicker = lazyComponent(
  async () => (await import('@/components/features/commands/pickers')).CommandPicker,
  dialogOptions,
);
const ConnectPicker = lazyComponent(
  async () => (await import('@/components/features/commands/pickers')).ConnectPicker,
  dialogOptions,
);
const SearchPicker = lazyComponent(
  async () => (await import('@/components/features/commands/pickers')).SearchPicker,
  dialogOptions,
);
const ShortcutsDialog = lazyComponent(
  async () => (await import('@/components/features/commands/shortcuts-dialog')).ShortcutsDialog,
  dialogOptions,
);
const DrawingsDialog = lazyComponent(
  async () => (await import('@/components/features/drawings/drawings-dialog')).DrawingsDialog,
  dialogOptions,
);
const ShareDialog = lazyComponent(
  async () => (await import('@/components/features/drawings/share-dialog')).ShareDialog,
  dialogOptions,
);
const LossDialog = lazyComponent(
  async () => (await import('@/components/features/run/loss-dialog')).LossDialog,
);
const ImportDialog = lazyComponent(
  async () => (await import('@/components/features/import/import-dialog')).default,
  rareDialogOptions,
);
const ExportDialog = lazyComponent(
  async () => (await import('@/components/features/export/export-dialog')).default,
  rareDialogOptions,
);
const DeployDialog = lazyComponent(
  async () => (await import('@/components/features/deploy/deploy-dialog')).default,
  rareDialogOptions,
);
const CompareDialog = lazyComponent(
  async () => (await import('@/components/features/compare/compare-dialog')).default,
  rareDialogOptions,
);
const UpgradeDialog = lazyComponent(
  async () => (await import('@/components/features/upgrade/upgrade-dialog')).default,
  rareDialogOptions,
);
const WatchVhostDialog = lazyComponent(
  async () => (await import('@/components/features/vhost-watch/watch-vhost-dialog')).default,
  rareDialogOptions,
);
const ConnectAppDialog = lazyComponent(
  async () => (await import('@/components/features/external-apps/connect-app-dialog')).default,
  rareDialogOptions,
);
const PresentDialog = lazyComponent(
  async () => (await import('@/components/features/classroom/present-dialog')).default,
  rareDialogOptions,
);

const dialogs = {
  search: <SearchPicker />,
  connect: <ConnectPicker />,
  shortcuts: <ShortcutsDialog />,
  drawings: <DrawingsDialog />,
  share: <ShareDialog />,
  present: <PresentDialog />,
  import: <ImportDialog />,
  export: <ExportDialog />,
  deploy: <DeployDialog />,
  compare: <CompareDialog />,
  upgrade: <UpgradeDialog />,
  'watch-vhost': <WatchVhostDialog />,
  app: <ConnectAppDialog />,
};

/** Renders the workbench's open dialog. */
export function Dialogs({ course }: { course: LessonTitle[] }): ReactNode {
  const workbench = useWorkbench();
  const close = useCallback(() => workbench.showDialog(undefined), [workbench]);
  const dialog = useLayout((state) => state.dialog);
  const isAsking = useRunStatus(({ question }) => question !== undefined);

  return (
    <CloseDialog value={close}>
      {dialog === 'commands' ? <CommandPicker course={course} /> : dialog && dialogs[dialog]}
      {isAsking && <LossDialog />}
    </CloseDialog>
  );
}
