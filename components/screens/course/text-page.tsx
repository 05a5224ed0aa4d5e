import type { ReactNode } from 'react';
import { siteUrl } from '@/components/state/page';
import { useApplyTheme } from '@/components/state/preferences';
import { LinkButton } from '@/components/ui/button';

/** The layout of a page that has text and no canvas. */
export function TextPage({ title, children }: { title: string; children: ReactNode }): ReactNode {
  useApplyTheme();
  return (
    <div className="min-h-dvh bg-canvas">
      <header className="flex h-12 items-center justify-between border-b border-line bg-panel px-3.5">
        <a href={siteUrl('/')} className="text-[17px] font-bold text-accent">
          Warren
        </a>
        <LinkButton href={siteUrl('/')}>Open the editor</LinkButton>
      </header>
      <main className="mx-auto max-w-5xl space-y-4 px-4 pt-8 pb-16 text-[14px] leading-normal">
        <h1 className="text-[26px] leading-tight font-semibold wrap-anywhere">{title}</h1>
        {children}
      </main>
    </div>
  );
}
