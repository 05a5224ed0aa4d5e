import { RotateCw, Unplug } from 'lucide-react';
import type { ReactNode } from 'react';
import { idOf, type Ref } from '@/lib/document/identity';
import { useView } from '../run/player';
import { perform } from '../run/session';
import { useSession } from '../run/status';
import { Button } from '../ui/button';

const useIsRunning = (): boolean => useSession(({ phase }) => phase === 'running');

export function CutButton({ owner }: { owner: Ref<'producer' | 'consumer'> }): ReactNode {
  const isOffline = useView(idOf(owner))?.doings.offline !== undefined;
  const isRunning = useIsRunning();
  return (
    <Button
      small
      icon={Unplug}
      disabled={!isRunning || isOffline}
      title={
        isRunning
          ? `Drop the connection of ${owner.name} with no goodbye, as a network fault would`
          : 'It has no connection until the run starts'
      }
      onClick={() => perform({ do: 'cut', [owner.kind]: owner.name, vhost: owner.vhost })}
    >
      Cut connection
    </Button>
  );
}

export function RestartControl(): ReactNode {
  const isBuiltIn = useSession(({ brokers, broker }) =>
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
        onClick={() => perform({ do: 'restart' })}
      >
        Restart broker
      </Button>
    </div>
  );
}
