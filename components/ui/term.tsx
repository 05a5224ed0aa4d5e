import clsx from 'clsx';
import { CircleHelp } from 'lucide-react';
import { Tooltip } from 'radix-ui';
import { useState, type ReactElement, type ReactNode } from 'react';
import type { Term } from '@/lib/lessons/glossary';
import { termIn } from '@/lib/lessons/mentions';
import { matches, media } from './media';
import { floating } from './menu';
import { Prose } from './prose';

const HOVER_MS = 350;

interface ExplainedProps {
  /** With none, the child is shown as it is. */
  term: Term | undefined;
  /** The child has an action of its own, which this describes. A press then does that, and explains nothing. */
  action?: string;
  children: ReactElement;
}

/** Shows what a term means while its child is pointed at, has the focus, or has been tapped. */
export function Explained({ term, action, children }: ExplainedProps): ReactNode {
  const [open, setOpen] = useState(false);
  // A tooltip closes when the page scrolls, which the keyboard's own move to the term can cause.
  const [tabbedTo, setTabbedTo] = useState(false);
  const hasAction = action !== undefined;
  if (!term) return children;
  return (
    <Tooltip.Provider delayDuration={HOVER_MS} disableHoverableContent={hasAction}>
      <Tooltip.Root open={open || tabbedTo} onOpenChange={setOpen}>
        <Tooltip.Trigger
          asChild
          onFocus={({ currentTarget }) => setTabbedTo(!hasAction && currentTarget.matches(':focus-visible'))}
          onBlur={() => setTabbedTo(false)}
          onClick={(event) => {
            if (hasAction) return;
            // A tooltip would close on a click, and a finger has no other way to open it.
            event.preventDefault();
            setOpen(true);
          }}
        >
          {children}
        </Tooltip.Trigger>
        <Tooltip.Portal>
          <Tooltip.Content
            side={hasAction ? 'right' : 'top'}
            sideOffset={6}
            collisionPadding={8}
            // The page's own Escape would also drop the selection.
            onEscapeKeyDown={(event) => {
              event.stopPropagation();
              setTabbedTo(false);
            }}
            onPointerDownOutside={() => setTabbedTo(false)}
            hideWhenDetached
            // A finger cannot move away from it.
            onClick={() => matches(media.touch) && setOpen(false)}
            className={clsx(floating, 'w-72 max-w-[calc(100vw-1rem)] px-3 py-2 text-[12.5px] leading-snug')}
          >
            <b className="block font-semibold first-letter:uppercase">{term.name}</b>{' '}
            <Prose text={term.meaning} />
            {action && <span className="mt-1.5 block text-muted"> {action}</span>}
          </Tooltip.Content>
        </Tooltip.Portal>
      </Tooltip.Root>
    </Tooltip.Provider>
  );
}

/** A term in running text. It is no `button`, since a line could break between that and its comma. */
export function TermWord({ term, children }: { term: Term; children: string }): ReactNode {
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

/** A question mark to put after a label, if the label mentions a term. */
export function TermHelp({ label }: { label: string }): ReactNode {
  const term = termIn(label);
  if (!term) return null;
  return (
    <Explained term={term}>
      <button
        type="button"
        className="relative -my-1 inline-flex size-5 shrink-0 cursor-help! items-center justify-center rounded-full align-middle text-muted hover:text-ink pointer-coarse:after:absolute pointer-coarse:after:-inset-1.5"
      >
        <CircleHelp size={12} aria-hidden />
        <span className="sr-only">Explain {term.name}</span>
      </button>
    </Explained>
  );
}
