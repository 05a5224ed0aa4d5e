import { X } from 'lucide-react';
import type { ReactNode } from 'react';
import { useWorkbench } from '@/components/state/hooks';
import type { Workbench } from '@/components/state/workbench';
import { Block, Card, Hint } from '@/components/ui/blocks';
import { IconButton } from '@/components/ui/button';
import type { Document, Parameter } from '@/lib/document/schema';
import { toOperatorPolicy } from '@/lib/semantics/settings/policy-scope';

function remove(workbench: Workbench, parameter: Parameter): void {
  workbench.editor.edit((edited) => ({
    ...edited,
    parameters: edited.parameters.filter((other) => other !== parameter),
  }));
}

/** The broker parameters that came with an import, which are kept only for export. Operator policies have their own block. */
export function Parameters({ document }: { document: Document }): ReactNode {
  const workbench = useWorkbench();
  const parameters = document.parameters.filter((parameter) => !toOperatorPolicy(parameter));
  if (parameters.length === 0) return null;
  return (
    <Block title="Parameters">
      <Hint>
        These are kept for the definitions that you export. A run does not apply them, and never dials an
        address in one.
      </Hint>
      {parameters.map((parameter, index) => (
        <Card key={index} label={`Parameter ${parameter.name}`}>
          <div className="flex items-start gap-1">
            <p className="min-w-0 grow wrap-anywhere">
              <b className="font-semibold">{parameter.name}</b>{' '}
              <span className="text-muted">
                {parameter.component}
                {parameter.vhost !== '/' && ` in ${parameter.vhost}`}
              </span>
            </p>
            <IconButton label="Remove parameter" icon={X} onClick={() => remove(workbench, parameter)} />
          </div>
          <p className="font-mono text-[11.5px] wrap-anywhere">{JSON.stringify(parameter.value, null, 1)}</p>
        </Card>
      ))}
    </Block>
  );
}
