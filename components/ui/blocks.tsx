import type { ReactNode } from 'react';

export function Block({
  title,
  help,
  action,
  children,
}: {
  title: string;
  help?: ReactNode;
  action?: ReactNode;
  children: ReactNode;
}): ReactNode {
  return (
    <section aria-label={title} className="space-y-2.5 border-t border-line pt-3">
      <div className="flex min-h-5 items-center justify-between">
        <div className="flex items-center">
          <h3 className="heading">{title}</h3>
          {help}
        </div>
        {action}
      </div>
      {children}
    </section>
  );
}

export function TwoColumns({ children }: { children: ReactNode }): ReactNode {
  return <div className="grid grid-cols-2 gap-x-2 gap-y-2.5">{children}</div>;
}

export function Card({ label, children }: { label: string; children: ReactNode }): ReactNode {
  return (
    <div role="group" aria-label={label} className="space-y-2 rounded-lg border border-line p-2.5">
      {children}
    </div>
  );
}

export function Hint({ children }: { children: ReactNode }): ReactNode {
  return <p className="text-[12px] leading-snug wrap-anywhere text-muted">{children}</p>;
}
