import { Download, FolderOpen } from 'lucide-react';
import { useRef, useState, type ReactNode } from 'react';
import { LinkField } from '@/components/features/drawings/link-field';
import { reviewInWorker } from '@/components/features/lessons/judge/judge-in-worker';
import { LessonEmbedCode } from '@/components/features/lessons/lesson-embed-code';
import { lessonFileUrl } from '@/components/features/lessons/lesson-urls';
import { publicUrl, siteUrl } from '@/components/state/page';
import { Button, LinkButton } from '@/components/ui/button';
import { Prose } from '@/components/ui/prose';
import { decodeText, InputError } from '@/lib/document/io/load';
import { limits } from '@/lib/document/limits';
import type { CourseEntry } from '@/lib/lessons/catalogue';
import type { Lesson } from '@/lib/lessons/format/schema';

type OpenedFile = { lesson: Lesson; address: string; warnings: string[] } | { error: string };

async function open(file: File): Promise<OpenedFile> {
  try {
    if (file.size > limits.requestBytes)
      throw new InputError(`It is larger than ${limits.requestBytes / 2 ** 20} MiB.`);
    const [{ loadLessonText }, { encodeLessonLink }] = await Promise.all([
      import('@/lib/lessons/format/load-text'),
      import('@/components/features/lessons/lesson-link'),
    ]);
    const lesson = loadLessonText(decodeText(new Uint8Array(await file.arrayBuffer())));
    const warnings = await reviewInWorker(lesson).catch((error: Error) => [
      `It could not be checked. ${error.message}`,
    ]);
    return { lesson, warnings, address: await encodeLessonLink(lesson) };
  } catch (error) {
    return { error: `"${file.name}" cannot be opened. ${(error as Error).message}` };
  }
}

function Result({ opened }: { opened: OpenedFile }): ReactNode {
  if ('error' in opened) {
    return (
      <p role="alert" className="rounded-lg border border-danger/30 bg-danger-well p-3 wrap-anywhere">
        {opened.error}
      </p>
    );
  }
  const { lesson, address, warnings } = opened;
  return (
    <div className="space-y-2 rounded-xl border border-line bg-panel p-3.5 text-[13px] wrap-anywhere">
      <h3 className="text-[14px] font-semibold">{lesson.title}</h3>
      <p className="text-muted">
        <Prose text={lesson.summary} />
      </p>
      {warnings.length > 0 && (
        <div role="alert" className="space-y-1.5 rounded-lg border border-danger/30 bg-danger-well p-3">
          <p className="font-semibold">This lesson did not work on the built-in broker.</p>
          <ul className="list-disc space-y-1 pl-4">
            {warnings.map((warning) => (
              <li key={warning}>
                <Prose text={warning} />
              </li>
            ))}
          </ul>
          {!lesson.brokers.includes('builtin') && (
            <p>
              It is written for RabbitMQ, where its stages and prediction may go differently. Try them there.
            </p>
          )}
        </div>
      )}
      <LinkButton href={siteUrl(address)}>Open the lesson</LinkButton>
      <p className="pt-1">The link holds the whole lesson, solution included. Nothing is uploaded.</p>
      <LinkField key={address} link={publicUrl(address)} />
      <LessonEmbedCode title={lesson.title} path={address} />
    </div>
  );
}

/** Lets a teacher download a lesson as a template, and turn their own lesson file into a link. */
export function LessonAuthoring({ course }: { course: CourseEntry[] }): ReactNode {
  const chooser = useRef<HTMLInputElement>(null);
  const [template, setTemplate] = useState(course[0]?.name ?? '');
  const [opened, setOpened] = useState<OpenedFile>();
  return (
    <section aria-label="Write your own" className="max-w-2xl space-y-2.5 pt-6">
      <h2 className="text-[16px] font-semibold">Write your own</h2>
      <p className="text-muted">
        A lesson is one YAML or JSON file. Download one to start from, change it, and open it here to try it
        and to get a link for your class.
      </p>
      <div className="flex flex-wrap gap-2 text-[13px]">
        <select
          aria-label="Lesson to start from"
          className="input w-auto px-1"
          value={template}
          onChange={({ target }) => setTemplate(target.value)}
        >
          {course.map(({ name, title }) => (
            <option key={name} value={name}>
              {title}
            </option>
          ))}
        </select>
        <LinkButton href={lessonFileUrl(template)} download={`${template}.lesson.yaml`} className="mr-3">
          <Download size={14} aria-hidden /> Download
        </LinkButton>
        <Button icon={FolderOpen} onClick={() => chooser.current?.click()}>
          Open a lesson file…
        </Button>
        <input
          ref={chooser}
          type="file"
          hidden
          onChange={({ target }) => {
            const [file] = target.files ?? [];
            if (file)
              void open(file)
                .then(setOpened)
                .finally(() => (target.value = ''));
          }}
        />
      </div>
      <div
        aria-live="polite"
        ref={(element) => void (opened && element?.scrollIntoView({ block: 'nearest' }))}
        className="scroll-mb-4"
      >
        {opened && <Result opened={opened} />}
      </div>
    </section>
  );
}
