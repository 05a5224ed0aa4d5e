import { Copy } from 'lucide-react';
import { useEffect, useState, type ReactNode } from 'react';
import { vhostOfFrame } from '@/components/features/canvas/layout/vhost-frames';
import { HowToGetRabbit } from '@/components/features/run/broker-text';
import { useEditor, useRunStatus, useWorkbench } from '@/components/state/hooks';
import type { Workbench } from '@/components/state/workbench';
import { Button } from '@/components/ui/button';
import { Dialog } from '@/components/ui/dialog';
import type { AppCredentials } from '@/lib/broker/remote-broker';
import { vhostsOf } from '@/lib/document/identity';
import { createSnippets } from '@/lib/formats/snippets';

async function requestCredentials(workbench: Workbench, vhost: string): Promise<AppCredentials> {
  const handle = await workbench.run.ensureStarted();
  if (!handle) throw new Error('The run could not be started. If the drawing has errors, fix them first.');
  return handle.createAppCredentials(vhost);
}

function ConnectionDetails({
  credentials,
  vhost,
}: {
  credentials: AppCredentials;
  vhost: string;
}): ReactNode {
  const snippets = createSnippets(
    credentials,
    useEditor((state) => state.committed),
    vhost,
  );
  const [index, setIndex] = useState(0);
  const [outcome, setOutcome] = useState('');
  const { text = '', file, command } = snippets[index] ?? {};
  const copy = (what: string, content: string): void =>
    void Promise.resolve()
      .then(() => navigator.clipboard.writeText(content))
      .then(
        () => setOutcome(`Copied the ${what}.`),
        () =>
          setOutcome('The browser does not let this button copy to the clipboard. Select the text instead.'),
      );
  const { host, port, username, password } = credentials;
  return (
    <>
      <p>
        This login opens this run’s sandbox and nothing else, until you reset the run. What connects with it
        appears on the canvas, with its messages and what it declares.
      </p>
      <div className="flex gap-2">
        <input
          readOnly
          aria-label="URL"
          value={credentials.url}
          className="input font-mono"
          onFocus={({ target }) => target.select()}
        />
        <Button tone="primary" onClick={() => copy('URL', credentials.url)}>
          Copy URL
        </Button>
      </div>
      <dl className="grid grid-cols-[auto_1fr] gap-x-3 text-[12px] sm:grid-cols-[auto_auto_auto_1fr]">
        {Object.entries({
          Host: `${host}:${port}`,
          User: username,
          Vhost: credentials.vhost,
          Password: password,
        }).map(([name, value]) => (
          <div key={name} className="contents">
            <dt className="text-muted">{name}</dt>
            <dd className="font-mono wrap-anywhere select-all">{value}</dd>
          </div>
        ))}
      </dl>
      <div className="flex flex-wrap items-center gap-x-3 gap-y-1">
        <select
          aria-label="Snippet"
          className="input w-44"
          value={index}
          onChange={({ target }) => setIndex(Number(target.value))}
        >
          {snippets.map(({ title }, place) => (
            <option key={title} value={place}>
              {title}
            </option>
          ))}
        </select>
        <p className="font-mono text-[12px] wrap-anywhere text-muted">{command}</p>
      </div>
      <pre
        role="region"
        aria-label={file}
        tabIndex={0}
        className="min-h-24 overflow-auto rounded-md border border-line bg-well p-3 font-mono text-[12px] leading-normal [font-variant-ligatures:none]"
      >
        {text}
      </pre>
      <div className="flex flex-wrap items-center justify-end gap-2">
        <p role="status" className="grow text-[12px] font-medium">
          {outcome}
        </p>
        <Button icon={Copy} onClick={() => copy('snippet', text)}>
          Copy {file}
        </Button>
      </div>
    </>
  );
}

function CredentialsLoader({ vhost }: { vhost: string }): ReactNode {
  const workbench = useWorkbench();
  const [result, setResult] = useState<AppCredentials | Error>();
  useEffect(() => void requestCredentials(workbench, vhost).then(setResult, setResult), [workbench, vhost]);
  if (!result) return <p className="text-muted">Making a login…</p>;
  if (!(result instanceof Error)) return <ConnectionDetails credentials={result} vhost={vhost} />;
  return (
    <p role="alert" className="rounded-md bg-danger-well px-2 py-1.5 wrap-anywhere">
      {result.message}
    </p>
  );
}

export default function ConnectAppDialog(): ReactNode {
  const { run } = useWorkbench();
  const { committed, selection } = useEditor();
  const { brokers, broker } = useRunStatus();
  const vhosts = vhostsOf(committed);
  const [vhost, setVhost] = useState(vhostOfFrame(committed, selection[0] ?? '') ?? vhosts[0] ?? '/');
  const real = brokers.filter(({ virtual }) => !virtual).map(({ name }) => name);
  if (!real.includes(broker)) {
    return (
      <Dialog title="Connect an app">
        <p>No application can connect to the built-in broker. {real.length === 0 && <HowToGetRabbit />}</p>
        {real[0] !== undefined && (
          <p>
            Connecting one moves this run to RabbitMQ, on the server. The run starts again there, so its
            messages and its history are not kept. Your drawing is kept.
          </p>
        )}
        {real[0] !== undefined && (
          <Button tone="primary" className="self-end" onClick={() => run.switchBroker(real[0] ?? '')}>
            Switch to RabbitMQ
          </Button>
        )}
      </Dialog>
    );
  }
  return (
    <Dialog title="Connect an app" wide>
      {vhosts.length > 1 && (
        <select
          aria-label="Vhost"
          className="input w-56 shrink-0"
          value={vhosts.indexOf(vhost)}
          onChange={({ target }) => setVhost(vhosts[Number(target.value)] ?? '/')}
        >
          {vhosts.map((name, index) => (
            <option key={name} value={index}>
              Vhost {name}
            </option>
          ))}
        </select>
      )}
      <CredentialsLoader key={vhost} vhost={vhost} />
    </Dialog>
  );
}
