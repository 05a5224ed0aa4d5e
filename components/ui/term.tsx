import { CircleHelp } from 'lucide-react';
import type { ReactElement, ReactNode } from 'react';
import { opener } from './opener';

export interface TipProps {
  /** Its name in the glossary. */
  term: string;
  /** The trigger has an action of its own, which this describes. A press then does that, and explains nothing. */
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

/** Shows what a term means while its child is pointed at, has the focus, or has been tapped. With no term, only the child. */
export function Explained({
  term,
  action,
  children,
}: Partial<TipProps> & { children: ReactElement }): ReactNode {
  return term ? <Tip term={term} action={action} trigger={children} /> : children;
}

/** A term in running text. It is no `button`, since a line could break between that and its comma. */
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

/** A question mark that explains a term. */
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
