import type { ReactNode } from 'react';
import { useEditor, useWorkbench } from '@/components/state/hooks';
import { Button } from '@/components/ui/button';
import { versionOf, withVersion } from '@/lib/document/edits/version';
import { rabbitMqVersions, type RabbitMqVersion } from '@/lib/document/fields';
import type { BrokerSummary } from '@/lib/host/run-host';
import { closestVersion } from '@/lib/semantics/version-profile';
import { useBuiltinVersion } from './use-builtin-version';

interface VersionNoteProps {
  broker: BrokerSummary;
  drawn: RabbitMqVersion;
  choose(version: RabbitMqVersion): void;
}

/** Says how a real broker's version relates to the drawing's. */
function RealBrokerNote({ broker: { version }, drawn, choose }: VersionNoteProps): ReactNode {
  const { rabbitmq, fit } = closestVersion(version);
  if (fit === 'same' && rabbitmq === drawn)
    return <p className="text-[12px] text-muted">This broker is RabbitMQ {version}, which matches.</p>;
  const sentences = [
    fit === 'newer'
      ? `This broker reports version ${version}, which is newer than Warren knows. Warren reads it by the rules of ${rabbitmq}, and may be wrong where they differ.`
      : `This broker is RabbitMQ ${version}${fit === 'older' ? ', which is older than any version that a drawing can name' : ''}.`,
    (fit !== 'newer' || rabbitmq !== drawn) &&
      `A run does what the broker does, but checks and exports follow ${drawn}.`,
  ];
  return (
    <div role="note" className="space-y-1.5 rounded-md bg-caution-well px-2 py-1.5 text-[12px]">
      <p>{sentences.filter(Boolean).join(' ')}</p>
      {rabbitmq !== drawn && (
        <Button small onClick={() => choose(rabbitmq)}>
          Change the drawing to {rabbitmq}
        </Button>
      )}
    </div>
  );
}

/** Chooses the version of RabbitMQ that the drawing is meant for. That is an edit like any other. */
export function VersionPicker({ broker }: { broker?: BrokerSummary }): ReactNode {
  const { id, editor } = useWorkbench();
  const drawn = useEditor(({ document }) => versionOf(document));
  const modelled = useBuiltinVersion();
  const choose = (version: RabbitMqVersion): unknown =>
    editor.edit((document) => withVersion(document, version));
  return (
    <div className="space-y-1.5 border-t border-line pt-2">
      <fieldset>
        <legend className="heading mb-1.5">The drawing’s RabbitMQ version</legend>
        <div className="flex gap-0.5 rounded-lg bg-well p-0.5">
          {rabbitMqVersions.map((version) => (
            <label
              key={version}
              className="relative grow basis-0 rounded-md py-1 text-center font-medium text-muted tabular-nums outline-focus hover:text-ink has-checked:bg-ink has-checked:text-panel has-focus-visible:outline-2"
            >
              <input
                type="radio"
                name={`${id}-version`}
                className="absolute inset-0 size-full cursor-pointer opacity-0"
                checked={version === drawn}
                onChange={() => choose(version)}
              />
              {version}
            </label>
          ))}
        </div>
      </fieldset>
      {broker?.version && !broker.virtual ? (
        <RealBrokerNote broker={broker} drawn={drawn} choose={choose} />
      ) : modelled !== drawn ? (
        <p role="note" className="rounded-md bg-caution-well px-2 py-1.5 text-[12px]">
          The change to {drawn} is not applied yet, so the run is still on {modelled}.
        </p>
      ) : (
        <p className="text-[12px] text-muted">
          The built-in broker, the checks and the exports follow it. A change empties the queues of a run.
        </p>
      )}
    </div>
  );
}
