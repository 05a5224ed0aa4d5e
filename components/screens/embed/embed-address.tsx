import { useEffect, useState, type ReactNode } from 'react';
import { useApplyTheme, usePreferences } from '@/components/state/preferences';
import { listen } from '@/components/ui/browser';
import { InputError } from '@/lib/document/io/load';

// What an embed reads from its address: options in the query, and its content in the fragment.

const query = new URLSearchParams(location.search);

export const wantsLoop = query.has('loop') && !['0', 'false'].includes(query.get('loop') ?? '');

const theme = query.get('theme');
if (theme === 'light' || theme === 'dark') usePreferences.setState({ theme });

interface EmbedContentProps<Content> {
  noun: string;
  /** Throws an `InputError` if the content is missing or broken. */
  load(fragment: string): Promise<Content>;
  children(content: Content): ReactNode;
}

/** Shows an embed's content once it has loaded, or says why it cannot be loaded. */
export function EmbedContent<Content>({ noun, load, children }: EmbedContentProps<Content>): ReactNode {
  const [outcome, setOutcome] = useState<{ content: Content } | { error: unknown }>();
  useEffect(() => {
    load(location.hash).then(
      (content) => setOutcome({ content }),
      (error: unknown) => setOutcome({ error }),
    );
    return listen('hashchange', () => location.reload());
  }, [load]);
  useApplyTheme();
  if (!outcome) return null;
  if ('content' in outcome) return children(outcome.content);
  if (!(outcome.error instanceof InputError)) throw outcome.error;
  return (
    <main className="flex min-h-dvh flex-col items-center justify-center gap-2 p-6 text-center">
      <h1 className="text-[15px] font-semibold">This {noun} cannot be shown</h1>
      <p role="alert" className="max-w-96 wrap-anywhere">
        {outcome.error.message}
      </p>
      <p className="max-w-96 text-muted">If this is your page, copy the code from Warren’s Share again.</p>
    </main>
  );
}
