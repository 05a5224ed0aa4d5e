import clsx from 'clsx';
import { ArrowRight, Check } from 'lucide-react';
import { useEffect, useState, type ReactNode } from 'react';
import { lessonUrl } from '@/components/features/lessons/lesson-urls';
import { readProgress, type StoredProgress } from '@/components/features/lessons/progress/progress-storage';
import { drawingUrl, pageContext } from '@/components/state/page';
import { StorageArea } from '@/components/state/storage';
import { listen, stopAll } from '@/components/ui/browser';
import { LinkButton } from '@/components/ui/button';
import { Prose } from '@/components/ui/prose';
import type { CourseEntry, CourseGroup } from '@/lib/lessons/catalogue';
import { LessonAuthoring } from './lesson-authoring';
import { TextPage } from './text-page';

/**
 * The progress of each lesson, by its id. It is read again when another tab changes it, and when Back returns
 * to this page.
 */
function useProgress(groups: CourseGroup[]): Map<string, StoredProgress> {
  const [all, setAll] = useState(new Map<string, StoredProgress>());
  useEffect(() => {
    const ids = groups.flatMap(({ lessons }) => lessons.map(({ id }) => id));
    const area = new StorageArea('localStorage');
    const read = (): void => setAll(new Map(ids.map((id) => [id, readProgress(area, id)])));
    read();
    return stopAll(listen('storage', read), listen('pageshow', read));
  }, [groups]);
  return all;
}

function LessonCard({ entry, progress }: { entry: CourseEntry } & StoredProgress): ReactNode {
  const { number, name, title, summary, brokers } = entry;
  const notes = [
    progress && (progress.passed ? 'Done' : 'Begun'),
    brokers.length === 1 && (brokers[0] === 'builtin' ? 'On the built-in broker' : 'Needs RabbitMQ'),
  ].filter(Boolean);
  return (
    <li>
      <a
        href={lessonUrl(name)}
        className="flex h-full gap-3 rounded-xl border border-line bg-panel p-3.5 hover:border-focus"
      >
        <span
          aria-hidden
          className={clsx(
            'flex size-7 shrink-0 items-center justify-center rounded-full text-[13px] font-semibold',
            progress?.passed ? 'bg-good-well text-good' : 'bg-well text-muted',
            progress && !progress.passed && 'ring-2 ring-accent',
          )}
        >
          {progress?.passed ? <Check size={16} /> : number}
        </span>
        <span className="min-w-0 pt-0.5">
          <span className="block font-semibold">{title}</span>{' '}
          <span className="block text-[13px] text-muted">
            <Prose text={summary} />
          </span>{' '}
          <span className="mt-1 block text-[12px] font-medium empty:hidden">{notes.join(' · ')}</span>
        </span>
      </a>
    </li>
  );
}

/** The drawings that were given to `warren site`. */
function SiteDrawings(): ReactNode {
  const { drawings = [] } = pageContext;
  if (drawings.length === 0) return null;
  return (
    <section aria-label="Drawings" className="space-y-2.5 pt-4">
      <h2 className="text-[16px] font-semibold">Drawings</h2>
      <ul className="grid gap-2.5 sm:grid-cols-2 lg:grid-cols-3">
        {drawings.map(({ name, title }) => (
          <li key={name}>
            <a
              href={drawingUrl(name)}
              className="block h-full rounded-xl border border-line bg-panel p-3.5 font-semibold wrap-anywhere hover:border-focus"
            >
              {title}
            </a>
          </li>
        ))}
      </ul>
    </section>
  );
}

/** The list of lessons, with the learner's progress. */
export default function CourseScreen({ groups }: { groups: CourseGroup[] }): ReactNode {
  const all = useProgress(groups);
  const entries = groups.flatMap(({ lessons }) => lessons);
  const unfinished = entries.filter(({ id }) => !all.get(id)?.progress?.passed);
  const next = unfinished.find(({ id }) => all.get(id)?.progress) ?? unfinished[0];
  const done = entries.length - unfinished.length;
  const isBlocked = [...all.values()].some(({ storageError }) => storageError === 'blocked');
  const isBegun = [...all.values()].some(({ progress }) => progress);
  return (
    <TextPage title="Lessons">
      <p className="max-w-2xl text-muted">
        Learn RabbitMQ by watching it work. Each lesson shows one idea on a live canvas, asks you to predict
        what the broker will do, and ends with something for you to build.
      </p>
      <div className="flex flex-wrap items-center gap-x-4 gap-y-2">
        {next && (
          <LinkButton tone="primary" href={lessonUrl(next.name)} className="h-9! px-4!">
            {isBegun ? 'Go on' : 'Start'} with {next.title} <ArrowRight size={14} aria-hidden />
          </LinkButton>
        )}
        <span className="h-1.5 w-32 overflow-hidden rounded-full bg-edge" aria-hidden>
          <span className="block h-full bg-good" style={{ width: `${(100 * done) / entries.length}%` }} />
        </span>
        <p className="text-[13px] text-muted">
          {done} of {entries.length} done.{' '}
          {isBlocked
            ? 'This browser blocks storage, so progress is not kept.'
            : 'Progress is kept in this browser.'}
        </p>
      </div>
      {groups.map(({ title, lessons }) => (
        <section key={title} aria-label={title} className="space-y-2.5 pt-4">
          <h2 className="text-[16px] font-semibold">{title}</h2>
          <ol className="grid gap-2.5 sm:grid-cols-2 lg:grid-cols-3">
            {lessons.map((entry) => (
              <LessonCard key={entry.name} entry={entry} {...all.get(entry.id)} />
            ))}
          </ol>
        </section>
      ))}
      <SiteDrawings />
      <LessonAuthoring course={entries.filter(({ id, name }) => id === name)} />
    </TextPage>
  );
}
