import type { ReactNode } from 'react';
import { termIn } from '@/lib/lessons/mentions';
import { TermMark } from './term';

/** A question mark to put after a label, if the label mentions a term. */
export function TermHelp({ label }: { label: string }): ReactNode {
  const term = termIn(label);
  return term && <TermMark term={term.name} />;
}
