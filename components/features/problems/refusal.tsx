import clsx from 'clsx';
import { useMemo, type ReactNode } from 'react';
import { useNodeView, useRunStatus } from '@/components/state/hooks';
import { LOOP_CUT } from '@/lib/broker/refusal';
import type { RefusalFields } from '@/lib/events/event-types';
import { useProblemsOf } from './use-problems';

/** `predicted` marks a refusal that the checks prevented, so it never reached the broker. */
export type DisplayedRefusal = RefusalFields & { predicted?: boolean; ofMessage?: boolean };

/**
 * Returns the refusal that a node or a binding shows: the broker's, or the predicted refusal while errors
 * block the drawing.
 */
export function useRefusal(id: string, refusal: RefusalFields | undefined): DisplayedRefusal | undefined {
  const error = useProblemsOf(id).find((problem) => problem.refusal)?.refusal;
  const heldBack = useRunStatus((state) => state.blockedByErrors);
  const { code, reply, explanation } = (heldBack && error) || {};
  return useMemo(
    () =>
      code && explanation
        ? { code, reply, explanation, predicted: true }
        : refusal && { ...refusal, ofMessage: id.startsWith('producer:') },
    [code, reply, explanation, refusal, id],
  );
}

export function RefusalText({
  refusal: { code, reply, explanation, predicted, ofMessage },
  isCompact,
}: {
  refusal: DisplayedRefusal;
  /** Cuts the broker's reply off after two lines. */
  isCompact?: boolean;
}): ReactNode {
  const heading = predicted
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
        <p
          className={clsx('mt-1 font-mono text-[10.5px] text-muted', isCompact && 'line-clamp-2')}
          title={isCompact ? `${code} ${reply}` : undefined}
        >
          {code} {reply}
          {predicted && ' …'}
        </p>
      )}
    </div>
  );
}

/** Shows the broker's refusal of a node, a binding or a policy, until the refusal is cleared. */
export function RefusalNote({ id }: { id: string }): ReactNode {
  const refusal = useNodeView(id)?.refusal;
  if (!refusal) return null;
  return (
    <div className="rounded-lg border border-danger/40 bg-danger-well p-2.5">
      <RefusalText refusal={{ ...refusal, ofMessage: id.startsWith('producer:') }} />
    </div>
  );
}
