import { CircleCheck, CircleDashed, CircleX, Ellipsis, X } from 'lucide-react';
import { useEffect, useRef, type ReactNode } from 'react';
import { useEditor, useWorkbench } from '@/components/state/hooks';
import { Button, IconButton } from '@/components/ui/button';
import { EmptyState, Prose } from '@/components/ui/prose';
import { scrollPanelTo } from '@/components/ui/scroll';
import type { Step } from '@/lib/document/steps';
import { plural } from '@/lib/events/units';
import { describeResult, describeStep } from './describe-step';
import { stopScript, useScriptProgress, type StepOutcome } from './script-runner';

const stateIcons = {
  passed: [CircleCheck, 'text-good'],
  failed: [CircleX, 'text-danger'],
  playing: [Ellipsis, 'text-focus'],
  'not played': [CircleDashed, 'text-muted'],
} as const;

function useScript(): { script: Step[]; outcomes: StepOutcome[]; isPlaying: boolean } {
  const script = useEditor((state) => state.committed.script);
  const played = useScriptProgress();
  const isPlayed = played.script === script || JSON.stringify(played.script) === JSON.stringify(script);
  return { script, outcomes: isPlayed ? played.outcomes : [], isPlaying: played.playToken !== undefined };
}

function StepRow({
  step,
  index,
  outcome,
  isNext,
}: {
  step: Step;
  index: number;
  outcome?: StepOutcome;
  isNext: boolean;
}): ReactNode {
  const { editor } = useWorkbench();
  const row = useRef<HTMLLIElement>(null);
  const state = outcome ? (outcome.passed ? 'passed' : 'failed') : isNext ? 'playing' : 'not played';
  const [Icon, tone] = stateIcons[state];
  const result = step.expect === undefined ? outcome?.got : step.expect;
  useEffect(() => void (isNext && scrollPanelTo(row.current)), [isNext]);
  return (
    <li ref={row} className="px-3.5 hover:bg-well">
      <div className="flex items-center gap-2.5 whitespace-nowrap">
        <Icon size={14} role="img" aria-label={state} className={`shrink-0 ${tone}`} />
        <span className="min-w-5 text-right text-muted tabular-nums">{index + 1}</span>{' '}
        <span className="max-w-3/5 shrink-0 truncate">
          <Prose text={describeStep(step)} />
        </span>{' '}
        <span className="grow truncate text-muted" title={JSON.stringify(result)}>
          {result !== undefined &&
            `${step.expect === undefined ? 'gave' : 'expects'} ${describeResult(result)}`}
        </span>
        <IconButton
          label={`Remove step ${index + 1}`}
          icon={X}
          onClick={() =>
            editor.edit((document) => ({
              ...document,
              script: document.script.toSpliced(index, 1),
            }))
          }
        />
      </div>
      {state === 'failed' && (
        <dl className="mb-1 ml-13.5 grid grid-cols-[auto_1fr] gap-x-3 font-mono text-[11.5px] wrap-anywhere">
          {step.expect !== undefined && (
            <>
              <dt className="text-muted">wanted</dt> <dd>{JSON.stringify(step.expect)}</dd>{' '}
            </>
          )}
          <dt className="text-muted">got</dt> <dd className="text-danger">{JSON.stringify(outcome?.got)}</dd>
        </dl>
      )}
    </li>
  );
}

interface ScriptToolsProps {
  recordButton: ReactNode;
  playButton: ReactNode;
}

/** The script's result so far, and its buttons. The screen provides the two buttons that run commands. */
export function ScriptTools({ recordButton, playButton }: ScriptToolsProps): ReactNode {
  const workbench = useWorkbench();
  const { script, outcomes, isPlaying } = useScript();
  const failed = outcomes.filter(({ passed }) => !passed).length;
  const verdict =
    failed > 0
      ? `${failed} of ${plural(script.length, 'step')} failed`
      : `${outcomes.length} of ${plural(script.length, 'step')} passed`;
  return (
    <div className="flex items-center gap-1.5">
      <span role="status" className="mr-1 text-[12px] font-medium whitespace-nowrap">
        {!isPlaying && outcomes.length > 0 && verdict}
      </span>
      {recordButton}
      {isPlaying ? (
        <Button small onClick={() => stopScript(workbench)}>
          Stop the script
        </Button>
      ) : (
        playButton
      )}
    </div>
  );
}

export function ScriptPanel(): ReactNode {
  const { script, outcomes, isPlaying } = useScript();
  if (script.length === 0) {
    return (
      <EmptyState>
        <Prose text="No script yet. Send, ack and wait as you like, then save the run as a script: its results become what the script expects. Saved as a file, it runs in CI with `warren run FILE`." />
      </EmptyState>
    );
  }
  return (
    <ol className="min-h-0 grow overflow-y-auto text-[12px]">
      {script.map((step, index) => (
        <StepRow
          key={index}
          step={step}
          index={index}
          outcome={outcomes[index]}
          isNext={isPlaying && index === outcomes.length}
        />
      ))}
    </ol>
  );
}
