import type { ReactNode } from 'react';
import type { RefusalFields } from '@/lib/trace/events';
import { useView } from './player';

export function RefusalText({
  refusal: { code, reply, explanation },
}: {
  refusal: RefusalFields;
}): ReactNode {
  return (
    <div className="min-w-0 text-[12px] leading-snug wrap-anywhere">
      <p>
        <b className="font-semibold text-danger">Refused.</b> {explanation}
      </p>
      {reply && (
        <p className="mt-1 font-mono text-[10.5px] text-muted">
          {code} {reply}
        </p>
      )}
    </div>
  );
}

/** The broker's refusal of a node, a binding or a policy, for as long as it stands. */
export function RefusalNote({ id }: { id: string }): ReactNode {
  const refusal = useView(id)?.refusal;
  if (!refusal) return null;
  return (
    <div className="rounded-lg border border-danger/40 bg-danger-well p-2.5">
      <RefusalText refusal={refusal} />
    </div>
  );
}
