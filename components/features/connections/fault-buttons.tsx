import { RotateCw, Unplug } from 'lucide-react';
import type { ReactNode } from 'react';
import { useNodeView, useRunStatus, useWorkbench } from '@/components/state/hooks';
import { Button } from '@/components/ui/button';
import { idOf, type Ref } from '@/lib/document/identity';

const useIsRunning = (): boolean => useRunStatus(({ phase }) => phase === 'running');

export function CutConnectionButton({ owner }: { owner: Ref<'producer' | 'consumer'> }): ReactNode {
  const { run } = useWorkbench();
  const isOffline = useNodeView(idOf(owner))?.activity.offline !== undefined;
  const isRunning = useIsRunning();
  return (
    <Button
      small
      icon={Unplug}
      disabled={!isRunning || isOffline}
      title={
        isRunning
          ? `Drop the connection of ${owner.name} without closing it, as a network fault would`
          : 'It has no connection until the run starts'
      }
      onClick={() => run.performSteps({ do: 'cut', [owner.kind]: owner.name, vhost: owner.vhost })}
    >
      Cut connection
    </Button>
  );
}

export function RestartBrokerButton(): ReactNode {
  const { run } = useWorkbench();
  const isBuiltIn = useRunStatus(({ brokers, broker }) =>
    brokers.some(({ name, virtual }) => virtual && name === broker),
  );
  const isRunning = useIsRunning();
  return (
    <div className="flex items-center gap-2">
      {!isBuiltIn && (
        <span className="text-[11.5px] text-muted">Only the built-in broker can be restarted.</span>
      )}
      <Button
        small
        icon={RotateCw}
        disabled={!isBuiltIn || !isRunning}
        title={
          isBuiltIn
            ? 'Drop every connection, and keep only what is durable and persistent'
            : 'Warren never restarts a real broker, which others may be using'
        }
        onClick={() => run.performSteps({ do: 'restart' })}
      >
        Restart broker
      </Button>
    </div>
  );
}
