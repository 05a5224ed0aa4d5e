import { Eye } from 'lucide-react';
import type { ReactNode } from 'react';
import { useWorkbench } from '@/components/state/hooks';
import { Button } from '@/components/ui/button';
import { usePresenter } from './presenter-store';

/** Shows a presentation's number of viewers. A narrow header shows only the number. */
export function AudienceButton(): ReactNode {
  const workbench = useWorkbench();
  const { presentation, viewers, isStopping } = usePresenter();
  if (!presentation) return null;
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
