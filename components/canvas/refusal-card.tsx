import { X } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import type { RefusalFields } from '@/lib/trace/events';
import { RefusalText } from '../run/refusal';
import { IconButton } from '../ui/button';

/** A refusal beside the thing that it concerns. Closed, it can still be read in the inspector. */
export function RefusalCard({ refusal }: { refusal: RefusalFields }): ReactNode {
  const [closed, setClosed] = useState<RefusalFields>();
  if (closed === refusal) return null;
  return (
    <div
      role="alert"
      className="nodrag nopan pointer-events-auto flex w-72 cursor-auto gap-1 rounded-lg border border-danger/50 bg-danger-well py-2 pr-1 pl-2.5 shadow-md select-text"
    >
      <div className="min-w-0 grow">
        <RefusalText refusal={refusal} />
      </div>
      <IconButton label="Close" icon={X} className="-mt-1" onClick={() => setClosed(refusal)} />
    </div>
  );
}
