import { Copy, Download } from 'lucide-react';
import { useEffect, useState, type ReactNode } from 'react';
import { errorsOf } from '@/components/state/checks/check-results';
import { storeHook, useEditor, useWorkbench } from '@/components/state/hooks';
import { Store } from '@/components/state/store';
import { perWorkbench } from '@/components/state/workbench';
import { download } from '@/components/ui/browser';
import { Button } from '@/components/ui/button';
import { Dialog } from '@/components/ui/dialog';
import { vhostsOf } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';
import { plural } from '@/lib/events/units';
import { exportFormats, type ExportName } from '@/lib/formats/export';
import { describeSubsetLosses, selectVhost } from '@/lib/formats/subset';
import type { Exported, ExportedFile } from '@/lib/formats/types';
import { exportContext } from './export-context';

/** The preview is truncated, because the browser lays out the whole of a <pre>, visible or not. */
const PREVIEWED_CHARACTERS = 200_000;

/** The chosen format, remembered between openings of the dialog. */
const exportFormatStore = perWorkbench(() => new Store<{ format: ExportName }>({ format: 'definitions' }));
const useExportFormat = storeHook(exportFormatStore);

async function downloadFiles(title: string, format: ExportName, files: ExportedFile[]): Promise<void> {
  const [only, second] = files;
  if (only && !second) return download(title, only.path, only.text, 'text/plain');
  const { strToU8, zipSync } = await import('fflate');
  const zip = zipSync(Object.fromEntries(files.map(({ path, text }) => [path, strToU8(text)])));
  download(title, `${format}.zip`, zip as Uint8Array<ArrayBuffer>, 'application/zip');
}

function FilePreview({
  title,
  format,
  files,
  leftOut,
}: Exported & { title: string; format: ExportName }): ReactNode {
  const [index, setIndex] = useState(0);
  const [outcome, setOutcome] = useState('');
  const { path = '', text = '' } = files[index] ?? {};
  // The rest of a web page is Warren's own styles and script.
  const previewed = Math.min(
    PREVIEWED_CHARACTERS,
    format === 'html' ? text.indexOf('\n<meta http-equiv') : Infinity,
  );
  const copy = async (): Promise<void> => {
    try {
      await navigator.clipboard.writeText(text);
      setOutcome('Copied.');
    } catch {
      setOutcome(
        'The browser does not let this button copy to the clipboard. Select the text, or download it.',
      );
    }
  };
  return (
    <>
      {files.length > 1 && (
        <select
          aria-label="File"
          className="input shrink-0 truncate font-mono text-[12px]"
          value={index}
          onChange={({ target }) => {
            setIndex(Number(target.value));
            setOutcome('');
          }}
        >
          {files.map((file, position) => (
            <option key={file.path} value={position}>
              {file.path}
            </option>
          ))}
        </select>
      )}
      <pre
        key={path}
        role="region"
        aria-label="Preview"
        tabIndex={0}
        className="min-h-24 grow basis-0 overflow-auto rounded-md border border-line bg-well p-3 font-mono text-[12px] leading-normal [font-variant-ligatures:none]"
      >
        {text.slice(0, previewed)}
        {text.length > previewed && '\n… The preview ends here. Copy and download give all of it.'}
      </pre>
      {leftOut.length > 0 && (
        <section
          aria-label="Left out"
          tabIndex={0}
          className="max-h-30 shrink-0 space-y-1 overflow-y-auto rounded-md border border-line px-2 py-1.5"
        >
          <h3 className="heading">Left out or changed ({leftOut.length})</h3>
          <ul className="list-disc space-y-0.5 pl-4 text-[12px] leading-snug wrap-anywhere marker:text-muted">
            {leftOut.map((line, position) => (
              <li key={position}>{line}</li>
            ))}
          </ul>
        </section>
      )}
      <div className="flex flex-wrap items-center justify-end gap-2">
        <p role="status" className="grow text-[12px] font-medium">
          {outcome}
        </p>
        <Button icon={Copy} onClick={() => void copy()}>
          {files.length > 1 ? 'Copy this file' : 'Copy'}
        </Button>
        <Button tone="primary" icon={Download} onClick={() => void downloadFiles(title, format, files)}>
          {files.length > 1 ? `Download ${files.length} files` : 'Download'}
        </Button>
      </div>
    </>
  );
}

function ExportResult({
  document,
  format,
  vhost,
}: {
  document: Document;
  format: ExportName;
  vhost?: string;
}): ReactNode {
  const [result, setResult] = useState<Exported | Error>();
  useEffect(() => {
    const part = vhost === undefined ? document : selectVhost(document, vhost);
    exportFormats[format]
      .write(part, exportContext)
      .then(
        ({ files, leftOut }) =>
          setResult({ files, leftOut: [...describeSubsetLosses(document, part), ...leftOut] }),
        setResult,
      );
  }, [document, format, vhost]);
  if (!result) return <p className="text-muted">Writing…</p>;
  if (result instanceof Error) return <p role="alert">It cannot be exported. {result.message}</p>;
  return <FilePreview {...result} title={document.title} format={format} />;
}

export default function ExportDialog(): ReactNode {
  const workbench = useWorkbench();
  const document = useEditor((state) => state.committed);
  const { format } = useExportFormat();
  const [vhostIndex, setVhostIndex] = useState(-1);
  const [vhosts, errors] = [vhostsOf(document), errorsOf(document)];
  return (
    <Dialog title="Export" wide>
      <div className="-m-1 flex h-[70vh] min-h-0 flex-col gap-2.5 overflow-y-auto p-1">
        <div className="flex flex-wrap items-center gap-x-3 gap-y-1.5">
          <select
            aria-label="Format"
            className="input w-56"
            value={format}
            onChange={({ target }) =>
              exportFormatStore(workbench).setState({ format: target.value as ExportName })
            }
          >
            {Object.entries(exportFormats).map(([name, { title }]) => (
              <option key={name} value={name}>
                {title}
              </option>
            ))}
          </select>
          {vhosts.length > 1 && (
            <select
              aria-label="Vhost"
              className="input w-40 truncate"
              value={vhostIndex}
              onChange={({ target }) => setVhostIndex(Number(target.value))}
            >
              <option value={-1}>All vhosts</option>
              {vhosts.map((vhost, index) => (
                <option key={vhost} value={index}>
                  Vhost {vhost}
                </option>
              ))}
            </select>
          )}
          <p className="text-muted">{exportFormats[format].use}</p>
        </div>
        {errors.length > 0 && (
          <p className="rounded-md border border-caution/30 bg-caution-well px-2.5 py-1.5">
            The drawing has {plural(errors.length, 'error')}, which RabbitMQ would refuse in the export too.
          </p>
        )}
        <ExportResult
          key={`${format} ${vhostIndex}`}
          document={document}
          format={format}
          vhost={vhosts[vhostIndex]}
        />
      </div>
    </Dialog>
  );
}
