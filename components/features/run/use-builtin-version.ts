import { useSyncExternalStore } from 'react';
import { useEditor, useRunStatus, useWorkbench } from '@/components/state/hooks';
import { versionOf } from '@/lib/document/edits/version';
import type { RabbitMqVersion } from '@/lib/document/fields';

/**
 * The version that the built-in broker models. It is the drawing's, unless a run on that broker has not applied a
 * change of version.
 */
export function useBuiltinVersion(): RabbitMqVersion {
  const { player } = useWorkbench();
  const drawn = useEditor(({ document }) => versionOf(document));
  const isBehind = useRunStatus(
    ({ brokers, broker, blockedByErrors, unapplied, question }) =>
      brokers.some(({ name, virtual }) => name === broker && virtual) &&
      (blockedByErrors || (unapplied ?? question) !== undefined),
  );
  const applied = useSyncExternalStore(player.onFrame, () => {
    const { document } = player.timeline.currentState;
    return document && versionOf(document);
  });
  return isBehind && applied ? applied : drawn;
}
