import { CircleHelp } from 'lucide-react';
import type { ReactElement, ReactNode } from 'react';
import { opener } from './opener';

export interface TipProps {
  /** The term's name in the glossary. */
  term: string;
  /**
   * Describes the trigger's own action, if it has one. A press then performs that action and does not open
   * the tooltip.
   */
  action?: string;
}

const Tip = opener<TipProps>(
  async () => (await import('./layers')).TipLayer,
  (ask, { action }) => ({
    onPointerEnter: () => ask(true),
    onPointerDown: () => ask(action === undefined),
    onPointerLeave: ({ pointerType }) => pointerType === 'touch' || ask(false),
    onFocus: ({ currentTarget }) => currentTarget.matches(':focus-visible') && ask(true),
    onBlur: () => ask(false),
  }),
);

/**
 * Shows a term's definition while the child is hovered, focused or tapped. Without a term, it renders only
 * the child.
 */
export function Explained({
  term,
  action,
  children,
}: Partial<TipProps> & { children: ReactElement }): ReactNode {
  return term ? <Tip term={term} action={action} trigger={children} /> : children;
}

/**
 * A term in running text. It is not a `button` element, because a line could break between a button and a
 * following comma.
 */
export function TermWord({ term, children }: { term: string; children: string }): ReactNode {
  return (
    <Explained term={term}>
      <span
        role="button"
        tabIndex={0}
        className="cursor-help rounded-xs underline decoration-muted decoration-dotted underline-offset-3"
        onKeyDown={(event) => {
          if (event.key !== 'Enter' && event.key !== ' ') return;
          event.preventDefault();
          event.currentTarget.click();
        }}
      >
        {children}
      </span>
    </Explained>
  );
}

/** A help icon that shows a term's definition. */
export function TermMark({ term }: { term: string }): ReactNode {
  return (
    <Explained term={term}>
      <button
        type="button"
        className="relative -my-1 inline-flex size-5 shrink-0 cursor-help! items-center justify-center rounded-full align-middle text-muted hover:text-ink pointer-coarse:after:absolute pointer-coarse:after:-inset-1.5"
      >
        <CircleHelp size={12} aria-hidden />
        <span className="sr-only">Explain {term}</span>
      </button>
    </Explained>
  );
}
