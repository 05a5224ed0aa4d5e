import { LoaderCircle } from 'lucide-react';
import type { ReactNode } from 'react';
import { useWorkbench } from '@/components/state/hooks';
import { Button } from '@/components/ui/button';
import { Dialog } from '@/components/ui/dialog';
import { startImport, useImport, type ImportStage } from './import-flow';
import { ImportReport } from './import-report';
import { PartPicker } from './part-picker';
import { SourcePicker } from './source-picker';
import { ValuesForm } from './values-form';

const titles: Record<ImportStage['at'], string> = {
  source: 'Import a topology',
  reading: 'Import a topology',
  values: 'Values are missing',
  part: 'Too much to draw',
  report: 'Import report',
};

function Contents({ stage }: { stage: ImportStage }): ReactNode {
  const workbench = useWorkbench();
  switch (stage.at) {
    case 'source':
      return <SourcePicker error={stage.error} />;
    case 'reading':
      return (
        <div className="flex items-center gap-2">
          <LoaderCircle size={16} className="shrink-0 motion-safe:animate-spin" aria-hidden />
          <p role="status" className="min-w-0 grow wrap-anywhere">
            {stage.source.label} is being read…
          </p>
          <Button onClick={() => startImport(workbench)}>Cancel</Button>
        </div>
      );
    case 'values':
      return <ValuesForm {...stage} />;
    case 'part':
      return <PartPicker {...stage} />;
    case 'report':
      return <ImportReport {...stage} />;
  }
}

export default function ImportDialog(): ReactNode {
  const { stage } = useImport();
  return (
    <Dialog title={titles[stage.at]}>
      <Contents stage={stage} />
    </Dialog>
  );
}
