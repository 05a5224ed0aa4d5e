import { Undo2 } from 'lucide-react';
import { useMemo, useRef, useState, type ReactNode } from 'react';
import { withPinnedLayout } from '@/components/state/editor/placed-graph';
import { useEditor, useWorkbench } from '@/components/state/hooks';
import { Block, Hint } from '@/components/ui/blocks';
import { Button } from '@/components/ui/button';
import { Dialog } from '@/components/ui/dialog';
import { showToast } from '@/components/ui/toasts';
import type { Fix } from '@/lib/checks/problem';
import { versionOf } from '@/lib/document/edits/version';
import { NEWEST_RABBITMQ, rabbitMqVersions, type RabbitMqVersion } from '@/lib/document/fields';
import { InputError } from '@/lib/document/io/load';
import type { Document } from '@/lib/document/schema';
import { reportUpgrade } from '@/lib/upgrade/report';
import { summarize } from '@/lib/upgrade/summary';
import { isDowngrade, moveToTarget, type UpgradeTarget } from '@/lib/upgrade/target';
import { FindingsSection } from './findings-section';
import { ScriptSection } from './script-section';

type Target = Required<UpgradeTarget>;

/** A fix that the user has chosen, and the drawing on the target with it and all earlier ones. */
interface ChosenFix {
  label: string;
  upgraded: Document;
}

function TargetFields({
  from,
  target,
  onChange,
}: {
  from: RabbitMqVersion;
  target: Target;
  onChange(target: Target): void;
}): ReactNode {
  return (
    <div className="flex shrink-0 flex-wrap items-center gap-x-6 gap-y-2">
      <div className="flex items-center gap-2 whitespace-nowrap">
        From RabbitMQ {from} to
        <select
          aria-label="Target version"
          className="input w-auto"
          value={target.rabbitmq}
          onChange={(event) => onChange({ ...target, rabbitmq: event.target.value as RabbitMqVersion })}
        >
          {rabbitMqVersions.map((version) => (
            <option key={version} value={version}>
              {version}
              {version === from ? ' (the same)' : isDowngrade(from, version) ? ' (older)' : ''}
            </option>
          ))}
        </select>
      </div>
      <label className="flex items-center gap-2">
        <input
          type="checkbox"
          className="accent-accent"
          checked={target.classicToQuorum}
          onChange={(event) => onChange({ ...target, classicToQuorum: event.target.checked })}
        />
        Classic queues become quorum
      </label>
    </div>
  );
}

/**
 * A fix may be valid only on the target, so fixes are applied to a copy. The drawing gets them together with the
 * target, in one edit.
 */
function Report({ document, target }: { document: Document; target: Target }): ReactNode {
  const workbench = useWorkbench();
  const moved = useMemo(() => moveToTarget(document, target), [document, target]);
  const [choice, setChoice] = useState({ moved, fixes: [] as ChosenFix[], error: '' });
  const { fixes, error } = choice.moved === moved ? choice : { fixes: [], error: '' };
  const upgraded = fixes.at(-1)?.upgraded ?? moved;
  const report = useMemo(() => reportUpgrade(document, target, upgraded), [document, target, upgraded]);
  const sides = useMemo(
    () => ({ before: document, after: report.fixed, fixes: report.fixes }),
    [document, report],
  );
  const list = useRef<HTMLDivElement>(null);

  const choose = (chosen: ChosenFix[], cause = ''): void => {
    setChoice({ moved, fixes: chosen, error: cause });
    // The button that had the focus is about to disappear.
    list.current?.focus({ preventScroll: true });
  };
  const addFix = ({ label, apply }: Fix): void => {
    try {
      choose([...fixes, { label, upgraded: withPinnedLayout(apply(withPinnedLayout(upgraded))) }]);
    } catch (cause) {
      if (!(cause instanceof InputError)) throw cause;
      choose(fixes, cause.message);
    }
  };
  const isSameVersion = target.rabbitmq === versionOf(document);
  const destination = [!isSameVersion && target.rabbitmq, target.classicToQuorum && 'quorum queues']
    .filter(Boolean)
    .join(' and ');
  const switchDrawing = (): void => {
    workbench.showDialog(undefined);
    if (workbench.editor.edit(() => upgraded))
      showToast(`The drawing is switched to ${destination}. Undo takes that back.`, { isInfo: true });
  };

  const fixAll = report.fixes.length > 0 && report.refused.length > 1 && (
    <Button small onClick={() => addFix({ label: 'Fix what would be refused', apply: () => report.fixed })}>
      Fix what would be refused
    </Button>
  );
  return (
    <>
      <p role="status" className="shrink-0 font-semibold">
        {fixes.length > 0 && 'With your fixes: '}
        {summarize(report)}
      </p>
      <div
        ref={list}
        role="group"
        aria-label="Report"
        tabIndex={0}
        className="-mr-2 min-h-0 space-y-3 overflow-y-auto pr-2"
      >
        <FindingsSection title="Would be refused" findings={report.refused} action={fixAll} onFix={addFix} />
        <FindingsSection title="Would silently behave differently" findings={report.changed} onFix={addFix} />
        <FindingsSection title="Would stay classic" findings={report.kept} isInfo onFix={addFix} />
        {document.script.length > 0 && <ScriptSection sides={sides} />}
        {report.notes.length > 0 && (
          <Block title="Also check in your applications">
            <ul className="list-disc space-y-1 pl-5 text-[12.5px] leading-snug">
              {report.notes.map((note) => (
                <li key={note}>{note}</li>
              ))}
            </ul>
          </Block>
        )}
      </div>
      {error && (
        <p role="alert" className="shrink-0 text-danger">
          {error}
        </p>
      )}
      <div className="flex shrink-0 flex-wrap items-center justify-end gap-2 border-t border-line pt-3">
        <p className="line-clamp-2 min-w-0 grow basis-48 text-[12px] leading-snug wrap-anywhere text-muted">
          {fixes.length === 0
            ? 'The drawing does not change until you switch it. It then gets the fixes that you have chosen.'
            : `Applied when you switch: ${fixes.map(({ label }) => label).join('; ')}.`}
        </p>
        {fixes.length > 0 && (
          <Button icon={Undo2} onClick={() => choose(fixes.slice(0, -1))}>
            Undo the last fix
          </Button>
        )}
        <Button tone="primary" onClick={switchDrawing}>
          Switch the drawing to {destination}
        </Button>
      </div>
    </>
  );
}

export default function UpgradeDialog(): ReactNode {
  const document = useEditor(({ committed }) => committed);
  const from = versionOf(document);
  const [target, setTarget] = useState<Target>({ rabbitmq: NEWEST_RABBITMQ, classicToQuorum: false });
  return (
    <Dialog title="What changes if I upgrade?" wide tall>
      <TargetFields from={from} target={target} onChange={setTarget} />
      {target.rabbitmq === from && !target.classicToQuorum ? (
        <Hint>
          The drawing is for RabbitMQ {from} already. Choose another version, or quorum queues. To start from
          another version, change the drawing’s version with the broker button.
        </Hint>
      ) : (
        <Report document={document} target={target} />
      )}
    </Dialog>
  );
}
