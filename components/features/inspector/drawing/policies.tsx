import { Plus } from 'lucide-react';
import type { ReactNode } from 'react';
import { TermMark } from '@/components/features/glossary/term';
import { useWorkbench } from '@/components/state/hooks';
import { Block, Hint } from '@/components/ui/blocks';
import { Button } from '@/components/ui/button';
import { addOperatorPolicy, addPolicy } from '@/lib/document/edits/policies';
import type { Document } from '@/lib/document/schema';
import { scopeOf } from '@/lib/semantics/settings/policy-scope';
import { PolicyFields } from './policy-fields';

export function Policies({ document }: { document: Document }): ReactNode {
  const { editor } = useWorkbench();
  const add = (
    <Button small icon={Plus} onClick={() => editor.edit(addPolicy)}>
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

export function OperatorPolicies({ document }: { document: Document }): ReactNode {
  const { editor } = useWorkbench();
  const add = (
    <Button small icon={Plus} aria-label="Add operator policy" onClick={() => editor.edit(addOperatorPolicy)}>
      Add
    </Button>
  );
  return (
    <Block title="Operator policies" help={<TermMark term="operator policy" />} action={add}>
      <Hint>One applies to a queue besides its policy, and sets limits that nothing else can raise.</Hint>
      {scopeOf(document).operatorPolicies.map((policy, index) => (
        <PolicyFields key={index} isOperator document={document} policy={policy} />
      ))}
    </Block>
  );
}
