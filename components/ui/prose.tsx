import type { ReactNode } from 'react';

/** Renders text in which `backticks` mark names and keys. */
export function Prose({ text }: { text: string }): ReactNode {
  return text.split('`').map((part, index) =>
    index % 2 === 0 ? (
      part
    ) : (
      <code key={index} className="font-mono text-[0.94em] font-medium text-ink">
        {part}
      </code>
    ),
  );
}

export function EmptyState({ children }: { children: ReactNode }): ReactNode {
  return <p className="px-3.5 py-1 text-muted">{children}</p>;
}

export function formatSeconds(ms: number, digits = 2): string {
  return `${(ms / 1000).toFixed(digits)} s`;
}

/** Long names tend to differ at the end, so they are truncated in the middle. */
export function truncateMiddle(text: string, maxLength: number): string {
  const letters = [...text];
  const tail = Math.min(6, Math.floor(maxLength / 2));
  return letters.length <= maxLength
    ? text
    : [...letters.slice(0, maxLength - tail - 1), '…', ...letters.slice(-tail)].join('');
}
