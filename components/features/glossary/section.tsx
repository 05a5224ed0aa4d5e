import type { ComponentProps, ReactNode } from 'react';
import { Block } from '@/components/ui/blocks';
import { TermHelp } from './term-help';

/** A `Block` with a help icon beside its title, if the title mentions a glossary term. */
export function Section(props: Omit<ComponentProps<typeof Block>, 'help'>): ReactNode {
  return <Block {...props} help={<TermHelp label={props.title} />} />;
}
