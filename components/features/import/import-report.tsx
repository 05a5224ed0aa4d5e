import type { ReactNode } from 'react';
import { FixAllButton } from '@/components/features/problems/fix-all-button';
import { useWorkbench } from '@/components/state/hooks';
import type { Workbench } from '@/components/state/workbench';
import { Button } from '@/components/ui/button';
import type { Imported } from '@/lib/formats/import';
import { formatNames, reportSections } from '@/lib/formats/import-report';
import type { ImportSource } from './import-flow';

const close = (workbench: Workbench): void => workbench.showDialog(undefined);

export function ImportReport({ source, imported }: { source: ImportSource; imported: Imported }): ReactNode {
  const workbench = useWorkbench();
  const hasErrors = imported.errors.length > 0;
  return (
    <>
      <p className="wrap-anywhere text-muted">
        {source.label} was read as {formatNames[imported.format]}.
      </p>
      <div role="group" aria-label="Report" tabIndex={0} className="space-y-3 overflow-y-auto">
        {reportSections(imported).map(({ title, lines }) => (
          <section key={title} aria-label={title} className="space-y-1">
            <h3 className="heading">{title}</h3>
            <ul className="list-disc space-y-1 pl-4 leading-snug wrap-anywhere marker:text-muted">
              {lines.map((line, index) => (
                <li key={index}>{line}</li>
              ))}
            </ul>
          </section>
        ))}
      </div>
      <p className="border-t border-line pt-3">
        {hasErrors && 'RabbitMQ would refuse it as it is, so it runs once the errors are fixed. '}
        To try it, select an exchange and publish a message, or a queue and attach a consumer.
      </p>
      <div className="flex flex-wrap justify-end gap-2">
        {hasErrors && (
          <Button onClick={() => workbench.layout.setState({ dialog: undefined, panel: 'problems' })}>
            Show the problems
          </Button>
        )}
        <FixAllButton minErrors={1} onDone={() => close(workbench)} />
        <Button tone="primary" autoFocus onClick={() => close(workbench)}>
          Done
        </Button>
      </div>
    </>
  );
}
