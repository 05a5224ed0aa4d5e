import { FileUp } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { useRunStatus, useWorkbench } from '@/components/state/hooks';
import { perWorkbench } from '@/components/state/workbench';
import { Button } from '@/components/ui/button';
import { chooseFile } from './entry-points';
import { importText } from './import-flow';
import { LiveBroker } from './live-broker';

/** The pasted text is kept while the dialog shows other stages, so that an error does not lose it. */
const pasted = perWorkbench(() => ({ text: '' }));

export function SourcePicker({ error }: { error?: string }): ReactNode {
  const workbench = useWorkbench();
  const [text, setText] = useState(pasted(workbench).text);
  const brokers = useRunStatus((state) => state.brokers).filter(({ virtual }) => !virtual);
  return (
    <div className="-m-1 space-y-4 overflow-y-auto p-1">
      {error && (
        <p role="alert" className="rounded-md border border-danger/40 bg-danger-well p-2.5 wrap-anywhere">
          {error}
        </p>
      )}
      <p className="text-muted">
        RabbitMQ definitions (also inside a ConfigMap, a Secret or Helm values), Kubernetes resources, Spring
        XML, AsyncAPI or a Warren document. It opens as a new drawing, and the one you have stays as it is.
      </p>
      <section className="space-y-1.5">
        <h3 className="heading">From a file</h3>
        <div className="flex flex-wrap items-center gap-x-3 gap-y-1">
          <Button icon={FileUp} onClick={() => chooseFile(workbench)}>
            Choose a file…
          </Button>
          <span className="text-muted">or drop one anywhere. It is not uploaded.</span>
        </div>
      </section>
      <section className="space-y-1.5">
        <h3 className="heading">From text</h3>
        <textarea
          aria-label="Text to import"
          placeholder="Paste JSON, YAML or XML"
          rows={5}
          spellCheck={false}
          className="input h-auto py-1.5 font-mono text-[12px]"
          value={text}
          onChange={({ target }) => setText((pasted(workbench).text = target.value))}
        />
        <Button disabled={text.trim() === ''} onClick={() => void importText(workbench, text)}>
          Import the text
        </Button>
      </section>
      {workbench.host.capabilities.hasServer && (
        <section className="space-y-1.5">
          {' '}
          <h3 className="heading">From a live broker</h3>
          {brokers.map((broker) => (
            <LiveBroker key={broker.name} broker={broker} />
          ))}
          {brokers.length === 0 && (
            <p className="text-muted">
              Start Warren with <code className="font-mono">--broker amqp://HOST</code> to read that broker’s
              topology.
            </p>
          )}
        </section>
      )}
    </div>
  );
}
