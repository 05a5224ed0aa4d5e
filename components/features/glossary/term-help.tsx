import type { ReactNode } from 'react';
import { findLabelTerm } from '@/lib/lessons/glossary/mentions';
import { TermMark } from './term';

/** A help icon to put after a label. It is shown only if the label mentions a glossary term. */
export function TermHelp({ label }: { label: string }): ReactNode {
  const term = findLabelTerm(label);
  return term && <TermMark term={term.name} />;
}
