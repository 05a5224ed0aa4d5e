import { ArrowLeftRight, Copy } from 'lucide-react';
import { useEffect, useMemo, useState, type ReactNode } from 'react';
import { useWorkbench } from '@/components/state/hooks';
import { download, listen } from '@/components/ui/browser';
import { Button, IconButton } from '@/components/ui/button';
import { Dialog } from '@/components/ui/dialog';
import { toMarkdown } from '@/lib/diff/markdown';
import type { DiffSide } from '@/lib/diff/types';
import { versionOf } from '@/lib/document/edits/version';
import { vhostsOf } from '@/lib/document/identity';
import { compareInWorker } from './compare-in-worker';
import { ReportView } from './report-view';
import { SidePicker } from './side-picker';
import { ErrorText } from './source-fields';
import { compareStore, createReader, useChoices, type Choice, type LoadedSource } from './sources';
import { useTask, type TaskState } from './use-task';

function useSide({ source, vhost }: Choice): [TaskState<LoadedSource>, DiffSide | undefined] {
  const workbench = useWorkbench();
  const reading = useTask(useMemo(() => createReader(workbench, source), [workbench, source]));
  const loaded = reading.value;
  const side = useMemo(() => {
    if (!loaded) return undefined;
    const { document, format, imported } = loaded;
    // The drawing may have lost the vhost since it was chosen.
    return {
      document,
      format,
      leftOut: imported?.leftOut,
      vhost: loaded.vhost ?? vhostsOf(document).find((name) => name === vhost),
    };
  }, [loaded, vhost]);
  return [reading, side];
}

function CopyMarkdown({ write }: { write(): string }): ReactNode {
  const [outcome, setOutcome] = useState('');
  const copy = async (): Promise<void> => {
    try {
      await navigator.clipboard.writeText(write());
      setOutcome('Copied.');
    } catch {
      download('topology changes', 'md', write(), 'text/markdown');
      setOutcome('The browser refused the clipboard, so it was saved as a file.');
    }
  };
  return (
    <>
      <span aria-live="polite" className="max-w-48 text-[12px] text-muted empty:hidden">
        {outcome}
      </span>
      <Button icon={Copy} onClick={() => void copy()}>
        Copy as Markdown
      </Button>
    </>
  );
}

/** Says where a file belongs, after one was dropped elsewhere. A toast would be hidden behind the dialog. */
function DropHint(): ReactNode {
  const [isShown, setShown] = useState(false);
  useEffect(
    () =>
      listen('drop', ({ target, dataTransfer }) => {
        const count = dataTransfer?.files.length ?? 0;
        const isOnSide = target instanceof Element && target.closest('[data-takes-file]') !== null;
        setShown(count > (isOnSide ? 1 : 0));
      }),
    [],
  );
  return isShown && <ErrorText>To compare a file, drop it on Old or on New, one at a time.</ErrorText>;
}

/** A side that names no version may come from a format that has none, so nothing is said about it. */
function VersionNote({ old, next }: { old?: DiffSide; next?: DiffSide }): ReactNode {
  const [before, after] = [old, next].map((side) =>
    side?.format === 'warren' ? versionOf(side.document) : side?.document.rabbitmq,
  );
  if (!before || !after || before === after) return null;
  return (
    <p className="shrink-0 text-[12px] text-muted">
      Old is meant for RabbitMQ {before}, and New for {after}. The same objects can behave differently on the
      two.
    </p>
  );
}

export default function CompareDialog(): ReactNode {
  const store = compareStore(useWorkbench());
  const choices = useChoices();
  const [oldReading, old] = useSide(choices.old);
  const [newReading, next] = useSide(choices.new);
  const comparison = useTask(
    useMemo(() => old && next && ((signal: AbortSignal) => compareInWorker(old, next, signal)), [old, next]),
  );
  const report = comparison.value;
  const isBusy = [oldReading, newReading, comparison].some(({ isPending }) => isPending);

  return (
    <Dialog title="Compare" wide tall>
      <div className="grid shrink-0 grid-cols-[1fr_auto_1fr] gap-x-2">
        <SidePicker
          title="Old"
          choice={choices.old}
          reading={oldReading}
          onChange={(choice) => store.setState({ old: choice })}
        />
        <IconButton
          label="Swap old and new"
          icon={ArrowLeftRight}
          className="mt-6.5"
          onClick={() => store.setState({ old: choices.new, new: choices.old })}
        />
        <SidePicker
          title="New"
          choice={choices.new}
          reading={newReading}
          onChange={(choice) => store.setState({ new: choice })}
        />
      </div>
      <DropHint />
      <div className="flex min-h-10.5 shrink-0 flex-wrap items-center gap-x-3 gap-y-1 border-t border-line pt-3">
        <p role="status" className={report ? 'grow basis-60 font-semibold' : 'grow text-muted'}>
          {report?.summary ??
            (isBusy
              ? 'Comparing…'
              : 'Choose two topologies, to see what differs and which messages would go elsewhere.')}
        </p>
        {report && (
          <CopyMarkdown
            write={() => toMarkdown(report, oldReading.value?.label ?? '', newReading.value?.label ?? '')}
          />
        )}
      </div>
      {report && <VersionNote old={old} next={next} />}
      {comparison.error !== undefined && <ErrorText>{comparison.error}</ErrorText>}
      {report && <ReportView report={report} />}
    </Dialog>
  );
}
