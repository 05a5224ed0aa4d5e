import { GraduationCap } from 'lucide-react';
import type { ReactNode } from 'react';
import { lessonUrl } from '@/components/features/lessons/lesson-urls';
import { usePreferences } from '@/components/state/preferences';
import { Button, LinkButton } from '@/components/ui/button';
import type { LessonTitle } from '@/lib/lessons/catalogue';

/** Offers the first lesson until the user starts a lesson or declines. It never covers the canvas. */
export function FirstLessonOffer({ first }: { first: LessonTitle }): ReactNode {
  const isKnown = usePreferences(({ knowsLessons }) => knowsLessons);
  if (isKnown) return null;
  return (
    <section
      aria-label="New to RabbitMQ?"
      className="flex shrink-0 items-center gap-2 border-exchange-edge phone:border-b phone:bg-exchange-well phone:px-3.5 phone:py-1 desk:*:h-6.5"
    >
      <p className="flex grow items-center gap-2 font-semibold desk:max-lg:hidden">
        <GraduationCap size={16} className="text-accent phone:hidden" aria-hidden /> New to RabbitMQ?
      </p>
      <LinkButton tone="primary" href={lessonUrl(first.name)}>
        Start lesson 1
      </LinkButton>
      <Button tone="quiet" onClick={() => usePreferences.setState({ knowsLessons: true })}>
        No thanks
      </Button>
    </section>
  );
}
