import { ArrowRight, Lightbulb } from 'lucide-react';
import type { ReactNode } from 'react';
import { useEditor, useLayout, useWorkbench } from '@/components/state/hooks';
import { Button, LinkButton } from '@/components/ui/button';
import { Prose } from '@/components/ui/prose';
import { isSameForRun } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';
import type { CourseEntry } from '@/lib/lessons/catalogue';
import { inStatedVhost, refOfNode } from '@/lib/lessons/format/node-names';
import { formatCode, formatList } from '@/lib/lessons/format/phrases';
import type { Challenge } from '@/lib/lessons/format/schema';
import { fillText } from '@/lib/lessons/runner/fill-text';
import type { Verdict } from '@/lib/lessons/runner/judge';
import { checkChallenge, showSolution, startOver } from '../actions/challenge-actions';
import { nodesChangedBySolution } from '../actions/navigation';
import { lessonEmbedUrl, LESSONS_URL, lessonUrl } from '../lesson-urls';
import { lessonStore, useLesson } from '../progress/lesson-store';
import { Callout, Failures } from './callout';
import { LessonText } from './lesson-text';
import { PageFrame } from './page-frame';
import { Points } from './points';
import { TrialList } from './trial-list';
import { VersionNote } from './version-note';

interface ChallengeProps {
  challenge: Challenge;
  /** The next lesson of the course, if there is one. */
  next?: CourseEntry;
}

function Givens({ challenge: { givens } }: ChallengeProps): ReactNode {
  if (givens.length === 0) return null;
  const names = formatList(
    givens.map((given) => formatCode(refOfNode(given).name) + inStatedVhost(given.vhost)),
  );
  const [subject, their] = givens.length === 1 ? [`${names} is`, 'its'] : [`${names} are`, 'their'];
  const rule = givens.some(({ may_change }) => may_change.length > 0)
    ? `only some of ${their} settings may change`
    : `${their} settings must stay`;
  return (
    <p className="text-[12.5px] text-muted">
      <Prose text={`${subject} part of the problem, so ${rule}.`} />
    </p>
  );
}

function HowToDraw(): ReactNode {
  return (
    <details className="text-[12.5px] text-muted">
      <summary className="w-fit rounded-xs">How do I change the drawing?</summary>
      <ul className="mt-1 list-disc space-y-0.5 pl-4">
        <li>To add a node, drag it from the palette.</li>
        <li>
          To link two nodes, drag from the dot on the right of one to the other, or select one and press C.
        </li>
        <li>
          Select a node or a link to change it in the inspector. On a small screen, that is the Details tab.
        </li>
        <li>Press Send to try it yourself, and Check when you are ready.</li>
      </ul>
    </details>
  );
}

/** An embed continues with the next lesson's embed and the same options. The list of lessons cannot be framed. */
function useNextLink(next: CourseEntry | undefined): { href: string; target?: string } {
  if (!useLayout((state) => state.isEmbedded)) return { href: next ? lessonUrl(next.name) : LESSONS_URL };
  return next
    ? { href: lessonEmbedUrl(next.name) + location.search }
    : { href: LESSONS_URL, target: '_blank' };
}

function NextLessonButton({ next }: Pick<ChallengeProps, 'next'>): ReactNode {
  return (
    <LinkButton tone="primary" {...useNextLink(next)} className="max-w-full">
      <span className="truncate">{next ? `Next lesson: ${next.title}` : 'All lessons'}</span>
      <ArrowRight size={14} className="shrink-0" aria-hidden />
    </LinkButton>
  );
}

function VerdictCallout({ challenge, next, verdict }: ChallengeProps & { verdict: Verdict }): ReactNode {
  if (verdict.passed) {
    return (
      <Callout tone="good" title="Challenge passed">
        <NextLessonButton next={next} />
        <p className="text-muted">Yours may differ, but this is how the lesson’s own solution works:</p>
        <LessonText text={fillText(challenge, challenge.explanation)} />
      </Callout>
    );
  }
  // Show only the first failed test, because later tests usually fail for the same reason.
  const first = verdict.trials.find(({ failures }) => failures.length > 0);
  return (
    <Callout tone="bad" title="Not yet">
      {first && (
        <p className="text-[12.5px] text-muted">
          <Prose text={`In the test “${first.title}”:`} />
        </p>
      )}
      <Failures failures={(first ?? verdict).failures} />
    </Callout>
  );
}

/** Whether the canvas still has the document that a result was computed for. */
function useIsOnCanvas(document: Document | undefined): boolean {
  return useEditor(({ committed }) => document !== undefined && isSameForRun(document, committed));
}

function WatchedTrialCallout(): ReactNode {
  const { watched, watchedOn } = useLesson();
  if (!useIsOnCanvas(watchedOn?.document) || !watched) return null;
  if (watched.failures.length > 0) {
    return (
      <Callout tone="bad" title="That test failed on the canvas">
        <Failures failures={watched.failures} />
      </Callout>
    );
  }
  if (!watchedOn?.judgeFailures) return null;
  return watchedOn.judgeFailures.length === 0 ? (
    <Callout tone="seen" title="That test passed on the canvas" />
  ) : (
    <Callout tone="bad" title="Check does not accept this drawing">
      <Failures failures={watchedOn.judgeFailures} />
    </Callout>
  );
}

function SolutionPage({ challenge, next }: ChallengeProps): ReactNode {
  const workbench = useWorkbench();
  const footer = (
    <>
      <Button tone="primary" onClick={() => showSolution(workbench, challenge, false)}>
        Back to your drawing
      </Button>
      <LinkButton tone="quiet" className="ml-auto" {...useNextLink(next)}>
        {next ? 'Next lesson' : 'All lessons'}
      </LinkButton>
    </>
  );
  return (
    <PageFrame title="A solution" outcome={<WatchedTrialCallout />} footer={footer}>
      <LessonText text={fillText(challenge, challenge.explanation)} />
      <p className="text-muted">It is on the canvas now. Your own drawing is kept as you left it.</p>
      <Points points={nodesChangedBySolution(challenge)} />
      <TrialList challenge={challenge} />
    </PageFrame>
  );
}

export function ChallengePage({ challenge, next }: ChallengeProps): ReactNode {
  const workbench = useWorkbench();
  const { checking, checked, showsHint, showsSolution, progress, hasLegacyPass, watched, playing } =
    useLesson();
  const isCurrent = useIsOnCanvas(checked?.document);
  if (showsSolution) return <SolutionPage challenge={challenge} next={next} />;

  const goal = fillText(challenge, challenge.goal);
  const verdict = isCurrent ? checked?.verdict : undefined;
  const outcome = (
    <>
      {showsHint && (
        <Callout tone="hint" title="Hint">
          <LessonText text={fillText(challenge, challenge.hint)} above={goal} />
        </Callout>
      )}
      {checking && <p className="text-muted">Sending the test messages…</p>}
      {verdict && (verdict.passed || !(watched || playing)) && (
        <VerdictCallout challenge={challenge} next={next} verdict={verdict} />
      )}
      {!verdict && !checking && progress.passed && (
        <div className="space-y-2">
          <p className="text-muted">You have passed this challenge before.</p>
          <NextLessonButton next={next} />
        </div>
      )}
      {!verdict && !checking && !progress.passed && hasLegacyPass && (
        <p className="text-muted">
          You passed a challenge with this name and start before, but the drawing saved with it does not pass
          these tests. Press Check when yours is ready.
        </p>
      )}
      <WatchedTrialCallout />
    </>
  );
  const footer = (
    <>
      <Button
        tone={verdict?.passed ? 'plain' : 'primary'}
        className="mr-auto px-4"
        onClick={() => void checkChallenge(workbench, challenge)}
      >
        Check
      </Button>
      <div className="flex">
        <Button
          tone="quiet"
          icon={Lightbulb}
          className="px-2!"
          aria-expanded={showsHint === true}
          onClick={() => lessonStore(workbench).setState({ showsHint: !showsHint })}
        >
          Hint
        </Button>
        <Button tone="quiet" className="px-2!" onClick={() => showSolution(workbench, challenge, true)}>
          Solution
        </Button>
        <Button tone="quiet" className="px-2!" onClick={() => startOver(workbench, challenge)}>
          Start over
        </Button>
      </div>
    </>
  );
  return (
    <PageFrame title="Your turn" outcome={outcome} footer={footer}>
      <LessonText text={goal} />
      <Givens challenge={challenge} />
      <HowToDraw />
      <TrialList challenge={challenge} verdict={verdict} />
      <VersionNote part={challenge} above={goal} />
    </PageFrame>
  );
}
