import clsx from 'clsx';
import type { ReactNode } from 'react';
import { TermWord } from '@/components/features/glossary/term';
import type { Term } from '@/lib/lessons/glossary/glossary';
import { findTerms } from '@/lib/lessons/glossary/mentions';

/** A name of up to this length fits on a line of the panel, so it is not broken at a hyphen. */
const MAX_UNBROKEN_NAME_LENGTH = 28;

const keepUnits = (text: string): string => text.replace(/(\d) (ms|s|min)\b/g, '$1\u00a0$2');

function renderParagraph(paragraph: string, explained: Set<Term>): ReactNode {
  return paragraph.split('`').map((part, position) =>
    position % 2 === 1 ? (
      <code
        key={position}
        className={clsx(
          'rounded bg-ink/7 box-decoration-clone px-0.75 font-mono text-[0.9em]',
          part.length <= MAX_UNBROKEN_NAME_LENGTH && 'whitespace-nowrap',
        )}
      >
        {part}
      </code>
    ) : (
      findTerms(keepUnits(part), explained).map(({ text, term }, index) =>
        term ? (
          <TermWord key={`${position}.${index}`} term={term.name}>
            {text}
          </TermWord>
        ) : (
          text
        ),
      )
    ),
  );
}

/**
 * Renders a lesson's paragraphs. Backticks mark code, and each glossary term gets a tooltip where the page
 * first mentions it. `above` is the page's earlier text. A lesson may come from anyone, so its text is never
 * treated as HTML.
 */
export function LessonText({ text, above = '' }: { text: string; above?: string }): ReactNode {
  const explained = new Set<Term>();
  findTerms(above.replace(/`[^`]*`/g, ' '), explained);
  return text
    .split(/\n\s*\n/)
    .map((paragraph, index) => <p key={index}>{renderParagraph(paragraph, explained)}</p>);
}
