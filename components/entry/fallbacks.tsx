import { Component, type ReactNode } from 'react';
import { Button, LinkButton } from '@/components/ui/button';

// What a page shows in place of its screen.

function Fallback({ text, children }: { text: string; children: ReactNode }): ReactNode {
  return (
    <main className="flex h-dvh flex-col items-center justify-center gap-3 p-6 text-center">
      <h1 className="text-[17px] font-bold text-accent">Warren</h1>
      <p role="alert" className="max-w-96 text-[14px] wrap-anywhere">
        {text}
      </p>
      {children}
    </main>
  );
}

const reloadButton = <Button onClick={() => location.reload()}>Reload</Button>;

export function LoadFailure(): ReactNode {
  return (
    <Fallback text="This page could not be fetched. Check the connection, and reload.">
      {reloadButton}
    </Fallback>
  );
}

export function FramedPage(): ReactNode {
  return (
    <Fallback text="This page of Warren cannot be shown inside another page. To embed a drawing or a lesson, use Share.">
      <LinkButton href={location.href} target="_blank">
        Open it in a new tab
      </LinkButton>
    </Fallback>
  );
}

/** Without this, an error during rendering would leave an empty page. */
export class CrashBoundary extends Component<{ children: ReactNode }, { error?: Error }> {
  override state: { error?: Error } = {};

  static getDerivedStateFromError(error: Error): { error: Error } {
    return { error };
  }

  override render(): ReactNode {
    const { error } = this.state;
    if (!error) return this.props.children;
    return <Fallback text={`Warren stopped because of an error: ${error.message}`}>{reloadButton}</Fallback>;
  }
}
