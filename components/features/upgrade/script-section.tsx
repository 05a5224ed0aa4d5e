import { useMemo, useState, type ReactNode } from 'react';
import { useTask } from '@/components/features/compare/use-task';
import { describeStep } from '@/components/features/script/describe-step';
import { Block, Hint } from '@/components/ui/blocks';
import { Button } from '@/components/ui/button';
import { LOAD_FAILED } from '@/components/ui/lazy';
import { Prose } from '@/components/ui/prose';
import type { Step } from '@/lib/document/steps';
import { plural } from '@/lib/events/units';
import type { ScriptComparison, ScriptSides, StepDifference } from '@/lib/upgrade/compare-script';
import { summarizeScript } from '@/lib/upgrade/summary';

const MAX_LISTED = 100;

/** Plays in a Web Worker, so that a long script does not freeze the page and can be stopped. */
function compareInWorker(sides: ScriptSides, signal: AbortSignal): Promise<ScriptComparison> {
  const worker = new Worker(new URL('./script.worker.ts', import.meta.url), { type: 'module' });
  return new Promise<ScriptComparison>((resolve, reject) => {
    worker.onmessage = ({ data }: MessageEvent<ScriptComparison>) => resolve(data);
    worker.onerror = ({ message }) => reject(new Error(message ?? LOAD_FAILED));
    signal.onabort = () => reject(signal.reason as Error);
    worker.postMessage(sides);
  }).finally(() => worker.terminate());
}

function DifferenceTable({
  differences,
  script,
}: {
  differences: StepDifference[];
  script: Step[];
}): ReactNode {
  return (
    <table className="w-full table-fixed text-left text-[12px] leading-snug wrap-anywhere">
      <thead className="text-muted">
        <tr>
          {['Step', 'Today', 'On the target'].map((title) => (
            <th key={title} className="pb-1 font-medium">
              {title}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {differences.slice(0, MAX_LISTED).map(({ step, described: [before, after], breaksExpectation }) => (
          <tr key={step} className="border-t border-line align-top *:py-1.5 *:pr-3">
            <th scope="row" className="font-normal">
              <span className="text-muted tabular-nums">{step}.</span>{' '}
              <Prose text={describeStep(script[step - 1] as Step)} />
            </th>
            <td>{before}</td>
            <td>
              {after}
              {breaksExpectation && <span className="block text-danger">Its expectation would fail.</span>}
            </td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}

/** Plays the drawing's script both ways, and lists the steps that differ. `sides` must be memoised. */
export function ScriptSection({ sides }: { sides: ScriptSides }): ReactNode {
  const [stopped, setStopped] = useState<ScriptSides>();
  const isStopped = stopped === sides;
  const { value, error, isPending } = useTask(
    useMemo(
      () => (isStopped ? undefined : (signal: AbortSignal) => compareInWorker(sides, signal)),
      [sides, isStopped],
    ),
  );
  const { script } = sides.before;
  const action = (isPending || isStopped) && (
    <Button small onClick={() => setStopped(isStopped ? undefined : sides)}>
      {isStopped ? 'Play again' : 'Stop'}
    </Button>
  );
  return (
    <Block title="The script, played both ways" action={action}>
      <p aria-live="polite">
        {isPending && 'Playing on the built-in broker…'}
        {isStopped && 'It was stopped.'}
        {error !== undefined && `The script could not be played. ${error}`}
        {value && summarizeScript(value, script.length)}
      </p>
      {value?.notes.map((note) => (
        <Hint key={note}>{note}</Hint>
      ))}
      {value && value.differences.length > 0 && (
        <DifferenceTable differences={value.differences} script={script} />
      )}
      {value && value.differences.length > MAX_LISTED && (
        <Hint>And {plural(value.differences.length - MAX_LISTED, 'more step')}.</Hint>
      )}
    </Block>
  );
}
