import { Eye } from 'lucide-react';
import type { ReactNode } from 'react';
import { useWorkbench } from '@/components/state/hooks';
import { Button } from '@/components/ui/button';
import { usePresenter } from './presenter-store';

/** Starts a presentation, and then shows its number of viewers. A narrow header shows only the number. */
export function PresentButton(): ReactNode {
  const workbench = useWorkbench();
  const { presentation, viewers, isStopping } = usePresenter();
  if (!presentation) {
    return (
      <Button
        tone="quiet"
        className="max-sm:hidden"
        title="Let others watch, by a link or a QR code"
        onClick={() => workbench.showDialog('present')}
      >
        Present
      </Button>
    );
  }
  return (
    <Button
      data-testid="audience"
      title="You are presenting. Show the link, or stop."
      onClick={() => workbench.showDialog('present')}
    >
      <Eye size={14} className={viewers !== undefined ? 'text-accent' : 'text-muted'} aria-hidden />
      <span className="tabular-nums">
        {!isStopping && `${viewers ?? '…'} `}
        <span className="max-sm:sr-only lg:max-xl:sr-only">{isStopping ? 'Stopping…' : 'watching'}</span>
      </span>
    </Button>
  );
}
