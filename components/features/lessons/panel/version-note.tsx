import type { ReactNode } from 'react';
import type { Challenge, Stage } from '@/lib/lessons/format/schema';
import { fillText } from '@/lib/lessons/runner/fill-text';
import { LessonText } from './lesson-text';

/** Says where versions of RabbitMQ differ. `above` is the page's earlier text. */
export function VersionNote({ part, above }: { part: Stage | Challenge; above: string }): ReactNode {
  if (part.version_note === undefined) return null;
  return (
    <div role="note" className="space-y-1 border-l-2 border-line pl-2.5 text-[12.5px]">
      <h3 className="heading">Where versions differ</h3>
      <LessonText text={fillText(part, part.version_note)} above={above} />
    </div>
  );
}
