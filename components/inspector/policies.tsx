import { Plus } from 'lucide-react';
import type { ReactNode } from 'react';
import { addPolicy } from '@/lib/document/edits';
import type { Document } from '@/lib/document/schema';
import { edit } from '../editor/store';
import { Button } from '../ui/button';
import { lazyComponent } from '../ui/on-demand';
import { TermMark } from '../ui/term';
import { Block, Hint } from './blocks';

const PolicyFields = lazyComponent(async () => (await import('./policy-fields')).PolicyFields);

export function Policies({ document }: { document: Document }): ReactNode {
  const add = (
    <Button small icon={Plus} onClick={() => edit(addPolicy)}>
      Add policy
    </Button>
  );
  return (
    <Block title="Policies" help={<TermMark term="policy" />} action={add}>
      {document.policies.length === 0 && (
        <Hint>
          A policy gives settings to whatever its pattern matches. Unlike arguments, it can change while a
          queue lives.
        </Hint>
      )}
      {document.policies.map((policy, index) => (
        <PolicyFields key={index} document={document} policy={policy} />
      ))}
    </Block>
  );
}
