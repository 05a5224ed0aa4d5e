import clsx from 'clsx';
import { CircleAlert, CircleCheck, CircleX, Eye, Lightbulb } from 'lucide-react';
import { useEffect, useRef, type ReactNode } from 'react';
import { matchesMedia, media } from '@/components/ui/media';
import { Prose } from '@/components/ui/prose';
import { scrollPanelTo } from '@/components/ui/scroll';
import type { CheckFailure } from '@/lib/lessons/runner/verify';

const tones = {
  seen: { icon: Eye, box: 'border-line bg-well', ink: 'text-focus' },
  hint: { icon: Lightbulb, box: 'border-line bg-well', ink: 'text-caution' },
  good: { icon: CircleCheck, box: 'border-good/30 bg-good-well', ink: 'text-good' },
  odd: { icon: CircleAlert, box: 'border-caution/30 bg-caution-well', ink: 'text-caution' },
  bad: { icon: CircleX, box: 'border-danger/30 bg-danger-well', ink: 'text-danger' },
};

interface CalloutProps {
  tone: keyof typeof tones;
  title: string;
  children?: ReactNode;
}

/** Feedback on something that the learner did. It scrolls itself into view. */
export function Callout({ tone, title, children }: CalloutProps): ReactNode {
  const { icon: Icon, box, ink } = tones[tone];
  const element = useRef<HTMLDivElement>(null);
  useEffect(
    () => scrollPanelTo(element.current, matchesMedia(media.reducedMotion) ? 'instant' : 'smooth'),
    [],
  );
  return (
    <div ref={element} className={clsx('scroll-my-2 space-y-2 rounded-lg border p-3', box)}>
      <h3 className="flex items-center gap-1.5 font-semibold">
        <Icon size={16} className={clsx('shrink-0', ink)} aria-hidden /> {title}
      </h3>
      {children}
    </div>
  );
}

/** One mistake often causes many failures, so only the first few are shown. */
const MAX_SHOWN_FAILURES = 3;

export function Failures({ failures }: { failures: CheckFailure[] }): ReactNode {
  const more = failures.length - MAX_SHOWN_FAILURES;
  return (
    <>
      {failures.slice(0, MAX_SHOWN_FAILURES).map(({ text }, index) => (
        <p key={index}>
          <Prose text={text} />
        </p>
      ))}
      {more > 0 && <p className="text-muted">And {more} more.</p>}
    </>
  );
}
