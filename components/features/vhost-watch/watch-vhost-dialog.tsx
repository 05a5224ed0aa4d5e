import type { ReactNode } from 'react';
import { useWorkbench } from '@/components/state/hooks';
import { Dialog } from '@/components/ui/dialog';
import { VhostPicker } from './vhost-picker';

export default function WatchVhostDialog(): ReactNode {
  const workbench = useWorkbench();
  return (
    <Dialog title="Watch a live vhost">
      <div className="-m-1 space-y-4 overflow-y-auto p-1">
        <p className="text-muted">
          See a real vhost’s depths, consumers and rates in a new tab. Warren only reads the management API:
          it declares, consumes and traces nothing.
        </p>
        <VhostPicker onOpenTab={() => workbench.showDialog(undefined)} />
      </div>
    </Dialog>
  );
}
