import { CircleHelp } from 'lucide-react';
import type { ReactElement, ReactNode } from 'react';
import { lazyPopup } from '@/components/ui/popup/lazy-popup';
import type { TermTooltipProps } from './term-popup';

const LazyTooltip = lazyPopup<TermTooltipProps>(
  async () => (await import('./term-popup')).TermPopup,
  (requestOpen, { action }) => ({
    onPointerEnter: () => requestOpen(true),
    onPointerDown: () => requestOpen(action === undefined),
    onPointerLeave: ({ pointerType }) => pointerType === 'touch' || requestOpen(false),
    onFocus: ({ currentTarget }) => currentTarget.matches(':focus-visible') && requestOpen(true),
    onBlur: () => requestOpen(false),
  }),
);

/**
 * Shows a term's definition while the child is hovered, focused or tapped. Without a term, it renders only
 * the child.
 */
export function TermTooltip({
  term,
  action,
  children,
}: Partial<TermTooltipProps> & { children: ReactElement }): ReactNode {
  return term ? <LazyTooltip term={term} action={action} trigger={children} /> : children;
}

/**
 * A term in running text. It is not a `button` element, because a line could break between a button and a
 * following comma.
 */
export function TermWord({ term, children }: { term: string; children: string }): ReactNode {
  return (
    <TermTooltip term={term}>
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
    </TermTooltip>
  );
}

/** A help icon that shows a term's definition. */
export function TermMark({ term }: { term: string }): ReactNode {
  return (
    <TermTooltip term={term}>
      <button
        type="button"
        className="relative -my-1 inline-flex size-5 shrink-0 cursor-help! items-center justify-center rounded-full align-middle text-muted hover:text-ink pointer-coarse:after:absolute pointer-coarse:after:-inset-1.5"
      >
        <CircleHelp size={12} aria-hidden />
        <span className="sr-only">Explain {term}</span>
      </button>
    </TermTooltip>
  );
}
