import { useEffect, type ReactNode } from 'react';
import { OpenCopyButton } from '@/components/features/drawings/open-copy-button';
import { brokerTitle } from '@/components/features/run/broker-text';
import { NumbersAge } from '@/components/features/vhost-watch/numbers-age';
import { watchVhost } from '@/components/features/vhost-watch/poll-vhost';
import { VhostPicker } from '@/components/features/vhost-watch/vhost-picker';
import type { WatchTarget } from '@/components/features/vhost-watch/watch-address';
import { useWatch } from '@/components/features/vhost-watch/watch-store';
import { PageWorkbench } from '@/components/screens/workbench/page-workbench';
import { useWorkbench } from '@/components/state/hooks';
import { siteUrl } from '@/components/state/page';
import { useApplyTheme } from '@/components/state/preferences';
import { LinkButton } from '@/components/ui/button';
import { WatchView } from './watch-view';

function Page({
  title,
  tools,
  children,
}: {
  title: ReactNode;
  tools?: ReactNode;
  children: ReactNode;
}): ReactNode {
  useApplyTheme();
  return (
    <div id={useWorkbench().id} className="flex h-dvh flex-col overflow-hidden">
      <header className="flex min-h-12 shrink-0 flex-wrap items-center gap-1.5 border-b border-line px-3.5 py-1.5">
        <a href={siteUrl('/')} title="Open the editor" className="text-[17px] font-bold text-accent">
          Warren
        </a>
        <span className="px-1 text-muted" aria-hidden>
          /
        </span>
        <h1 className="min-w-40 grow basis-0 truncate font-medium">{title}</h1>
        {tools}
      </header>
      {children}
    </div>
  );
}

function Centred({ children }: { children: ReactNode }): ReactNode {
  return <main className="mx-auto mt-[15vh] w-[min(32rem,90vw)] space-y-4 text-[14px]">{children}</main>;
}

function WatchPage({ broker, vhost }: WatchTarget): ReactNode {
  const workbench = useWorkbench();
  useEffect(() => watchVhost(workbench, { broker, vhost }), [workbench, broker, vhost]);
  const { status, failure } = useWatch();
  const summary = workbench.host.brokers.find(({ name }) => name === broker);
  return (
    <Page
      title={
        <>
          Vhost {vhost}{' '}
          <span className="font-normal text-muted">
            on {summary ? brokerTitle(summary) : broker}, read only
          </span>
        </>
      }
      tools={
        <>
          {status && <NumbersAge status={status} />}
          <LinkButton tone="quiet" href={siteUrl('/vhost')}>
            Other vhosts
          </LinkButton>
          {status && (
            <OpenCopyButton
              tone="primary"
              title="Open this topology as a new drawing, in a new tab. No messages are copied."
            >
              Copy to a sandbox
            </OpenCopyButton>
          )}
        </>
      }
    >
      {status ? (
        <WatchView />
      ) : (
        <Centred>
          <p role={failure ? 'alert' : 'status'} className="text-center wrap-anywhere">
            {failure ?? 'Reading the vhost…'}
          </p>
        </Centred>
      )}
    </Page>
  );
}

/** The page that watches a real vhost or, if its address names none, lets the user choose one. */
export default function VhostWatchScreen(): ReactNode {
  const { broker, vhost } = Object.fromEntries(new URLSearchParams(location.search));
  useEffect(() => void (vhost && (document.title = `Vhost ${vhost} · Warren`)), [vhost]);
  return (
    <PageWorkbench>
      {broker && vhost ? (
        <WatchPage broker={broker} vhost={vhost} />
      ) : (
        <Page title="Watch a live vhost">
          <Centred>
            <VhostPicker />
          </Centred>
        </Page>
      )}
    </PageWorkbench>
  );
}
