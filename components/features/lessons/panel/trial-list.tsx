import { Check, Circle, Play, Square, X } from 'lucide-react';
import type { ReactNode } from 'react';
import { useWorkbench } from '@/components/state/hooks';
import { Button } from '@/components/ui/button';
import { Prose } from '@/components/ui/prose';
import type { Challenge } from '@/lib/lessons/format/schema';
import type { Verdict } from '@/lib/lessons/runner/judge';
import { watchChallengeTrial } from '../actions/challenge-actions';
import { stopPlaying } from '../actions/play-steps';
import { useLesson } from '../progress/lesson-store';

const marks = {
  untried: { icon: Circle, colour: 'text-wire scale-75', label: '' },
  passed: { icon: Check, colour: 'text-good', label: 'Passed: ' },
  failed: { icon: X, colour: 'text-danger', label: 'Failed: ' },
};

/** Lists the tests of a challenge. Each test can be played on the canvas. */
export function TrialList({ challenge, verdict }: { challenge: Challenge; verdict?: Verdict }): ReactNode {
  const workbench = useWorkbench();
  const playing = useLesson((state) => state.playing?.trial);
  return (
    <section aria-label="Tests" className="space-y-1.5">
      <h3 className="heading">Tests</h3>
      <ul className="space-y-1.5 text-[12.5px]">
        {challenge.trials.map((trial, index) => {
          const failures = verdict?.trials[index]?.failures;
          const {
            icon: Icon,
            colour,
            label,
          } = marks[failures ? (failures[0] ? 'failed' : 'passed') : 'untried'];
          const isPlaying = playing === index;
          return (
            <li key={index} className="flex items-start gap-1.5">
              <Icon size={15} className={`mt-1 shrink-0 ${colour}`} aria-hidden />
              <span id={`${workbench.id}-trial-${index}`} className="min-w-0 grow pt-0.5">
                <span className="sr-only">{label}</span>
                <Prose text={trial.title} />
              </span>
              <Button
                small
                icon={isPlaying ? Square : Play}
                aria-describedby={`${workbench.id}-trial-${index}`}
                title={isPlaying ? undefined : 'Play this test on the canvas'}
                className="w-16 shrink-0"
                onClick={() =>
                  isPlaying ? stopPlaying(workbench) : void watchChallengeTrial(workbench, challenge, trial)
                }
              >
                {isPlaying ? 'Stop' : 'Watch'}
              </Button>
            </li>
          );
        })}
      </ul>
    </section>
  );
}
