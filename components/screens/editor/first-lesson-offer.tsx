import { GraduationCap } from 'lucide-react';
import type { ReactNode } from 'react';
import { lessonUrl } from '@/components/features/lessons/lesson-urls';
import { usePreferences } from '@/components/state/preferences';
import { Button, LinkButton } from '@/components/ui/button';
import type { CourseEntry } from '@/lib/lessons/catalogue';

/** Offers the first lesson until the user starts a lesson or declines. It never covers the canvas. */
export function FirstLessonOffer({ first }: { first: CourseEntry }): ReactNode {
  const isKnown = usePreferences(({ knowsLessons }) => knowsLessons);
  if (isKnown) return null;
  return (
    <section
      aria-label="New to RabbitMQ?"
      className="flex shrink-0 flex-wrap items-center gap-x-2 gap-y-1.5 border-exchange-edge bg-exchange-well phone:border-b phone:px-3.5 phone:py-1 desk:mx-3 desk:mt-3 desk:rounded-xl desk:border desk:p-3"
    >
      <p className="flex grow items-center gap-2 font-semibold">
        <GraduationCap size={16} className="text-accent phone:hidden" aria-hidden /> New to RabbitMQ?
      </p>
      <p className="w-full phone:hidden">Short lessons teach it on this canvas, from the first message on.</p>
      <LinkButton tone="primary" href={lessonUrl(first.name)}>
        Start lesson 1
      </LinkButton>
      <Button tone="quiet" onClick={() => usePreferences.setState({ knowsLessons: true })}>
        No thanks
      </Button>
    </section>
  );
}
