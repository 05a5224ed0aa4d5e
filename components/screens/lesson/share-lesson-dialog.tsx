import type { ReactNode } from 'react';
import { LinkField } from '@/components/features/drawings/link-field';
import { LessonEmbedCode } from '@/components/features/lessons/lesson-embed-code';
import { publicUrl, siteUrl } from '@/components/state/page';
import { Block } from '@/components/ui/blocks';
import { Dialog } from '@/components/ui/dialog';

export function ShareLessonDialog({ title }: { title: string }): ReactNode {
  const page = location.pathname
    .slice(new URL(siteUrl('/')).pathname.length - 1)
    .replace(/\/(index\.html)?$|$/, '/');
  // A shared lesson is in the fragment.
  const path = page + location.hash;
  return (
    <Dialog title="Share this lesson">
      <div className="-m-1 space-y-3 overflow-y-auto p-1">
        <p className="text-muted">The link opens the lesson, without your progress or your drawing.</p>
        <LinkField link={publicUrl(path)} hideLocalhostNote />
        <Block title="Embed">
          <LessonEmbedCode title={title} path={path} />
        </Block>
      </div>
    </Dialog>
  );
}
