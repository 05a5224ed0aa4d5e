import { useMemo, type ReactNode } from 'react';
import { LOOP_CUT } from '@/lib/run/broker';
import type { RefusalFields } from '@/lib/trace/events';
import { useProblemsOf } from '../problems/problems';
import { useView } from './player';
import { useSession } from './status';

/** `predicted` marks a refusal that the checks prevented, so it never reached the broker. */
export type Shown = RefusalFields & { foreseen?: boolean; ofMessage?: boolean };

/**
 * Returns the refusal that a node or a binding shows: the broker's, or the predicted refusal while errors
 * block the drawing.
 */
export function useRefusal(id: string, refusal: RefusalFields | undefined): Shown | undefined {
  const error = useProblemsOf(id).find((problem) => problem.refusal)?.refusal;
  const heldBack = useSession((state) => state.heldBack);
  const { code, reply, explanation } = (heldBack && error) || {};
  return useMemo(
    () =>
      code && explanation
        ? { code, reply, explanation, foreseen: true }
        : refusal && { ...refusal, ofMessage: id.startsWith('producer:') },
    [code, reply, explanation, refusal, id],
  );
}

export function RefusalText({
  refusal: { code, reply, explanation, foreseen, ofMessage },
}: {
  refusal: Shown;
}): ReactNode {
  const heading = foreseen
    ? 'RabbitMQ would refuse this.'
    : ofMessage
      ? 'Its last message was refused.'
      : code === LOOP_CUT
        ? 'Endless loop.'
        : 'Refused.';
  return (
    <div className="min-w-0 text-[12px] leading-snug wrap-anywhere">
      <p>
        <b className="font-semibold text-danger">{heading}</b> {explanation}
      </p>
      {reply && (
        <p className="mt-1 font-mono text-[10.5px] text-muted">
          {code} {reply}
          {foreseen && ' …'}
        </p>
      )}
    </div>
  );
}

/** Shows the broker's refusal of a node, a binding or a policy, until the refusal is cleared. */
export function RefusalNote({ id }: { id: string }): ReactNode {
  const refusal = useView(id)?.refusal;
  if (!refusal) return null;
  return (
    <div className="rounded-lg border border-danger/40 bg-danger-well p-2.5">
      <RefusalText refusal={{ ...refusal, ofMessage: id.startsWith('producer:') }} />
    </div>
  );
}
