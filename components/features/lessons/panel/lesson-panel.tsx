import { Check } from 'lucide-react';
import { useEffect, useRef, type ReactNode } from 'react';
import { useWorkbench } from '@/components/state/hooks';
import type { CourseEntry } from '@/lib/lessons/catalogue';
import type { Lesson } from '@/lib/lessons/format/schema';
import { goToLessonPage } from '../actions/navigation';
import { useLesson } from '../progress/lesson-store';
import { ChallengePage } from './challenge-page';
import { BrokerRequirementNote } from './lesson-broker';
import { PredictionPage } from './prediction-page';
import { StagePage } from './stage-page';

function PageList({ lesson }: { lesson: Lesson }): ReactNode {
  const workbench = useWorkbench();
  const { page, predicted, passed } = useLesson((state) => state.progress);
  const pages = [
    ...lesson.stages.map(({ title }, index) => ({ label: `${index + 1}`, title, done: false })),
    { label: 'Predict', title: undefined, done: predicted !== undefined },
    { label: 'Challenge', title: undefined, done: passed },
  ];
  return (
    <nav
      aria-label="Parts of the lesson"
      className="flex shrink-0 flex-wrap gap-1 px-3 pb-1.5 desk:border-b desk:border-line desk:py-2"
    >
      {pages.map(({ label, title, done }, index) => (
        <button
          key={index}
          type="button"
          title={title}
          aria-label={title === undefined ? undefined : `Stage ${label}: ${title}`}
          aria-current={index === page ? 'step' : undefined}
          className="relative flex h-6.5 min-w-6.5 items-center justify-center gap-1 rounded-full bg-well px-2 text-[12px] font-medium text-muted hover:text-ink aria-[current]:bg-ink aria-[current]:text-panel"
          onClick={() => index !== page && goToLessonPage(workbench, lesson, index)}
        >
          {label}
          {done && <Check size={12} aria-hidden />}
          {done && <span className="sr-only">, done</span>}
        </button>
      ))}
    </nav>
  );
}

export function LessonPanel({ lesson, next }: { lesson: Lesson; next?: CourseEntry }): ReactNode {
  const workbench = useWorkbench();
  const page = useLesson(({ progress }) => progress.page);
  const key = useLesson(({ showsSolution }) => `${page} ${showsSolution === true}`);
  const stage = lesson.stages[page];
  const onNext = (): void => goToLessonPage(workbench, lesson, page + 1);

  // The button that changed the page is gone, so move the focus to the new page's heading.
  const shown = useRef(key);
  useEffect(() => {
    if (shown.current !== key)
      workbench.element
        ?.querySelector<HTMLElement>('[data-lesson-page] > h2')
        ?.focus({ preventScroll: true });
    shown.current = key;
  }, [workbench, key]);

  return (
    <section aria-label="Lesson" className="flex min-h-0 grow basis-0 flex-col">
      <PageList lesson={lesson} />
      <BrokerRequirementNote lesson={lesson} isFirstPage={page === 0} />
      {stage ? (
        <StagePage key={key} stage={stage} onNext={onNext} />
      ) : page === lesson.stages.length ? (
        <PredictionPage prediction={lesson.prediction} onNext={onNext} />
      ) : (
        <ChallengePage key={key} challenge={lesson.challenge} next={next} />
      )}
    </section>
  );
}
