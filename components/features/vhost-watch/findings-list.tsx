import { TriangleAlert } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { useWorkbench } from '@/components/state/hooks';
import { Button } from '@/components/ui/button';
import { plural } from '@/lib/events/units';
import type { VhostStatus } from '@/lib/vhost-watch/analyser';
import type { WatchFinding } from '@/lib/vhost-watch/finding';
import { showNode } from './draw-vhost';

const TITLES = {
  'prefetch-full': 'Not acking',
  growing: 'Growing',
  'no-consumer': 'No consumer',
};

/** The list starts with this many findings, and grows by this many. */
const PAGE = 20;

const keepUnitsTogether = (text: string): string => text.replace(/(\d) (s|min|h)\b/g, '$1\u00a0$2');

function Findings({ label, findings }: { label: string; findings: WatchFinding[] }): ReactNode {
  const workbench = useWorkbench();
  const [count, setCount] = useState(PAGE);
  return (
    <>
      <ul aria-label={label} className="space-y-1">
        {findings.slice(0, count).map(({ type, node, message }) => (
          <li key={`${type}:${node.name}`}>
            <button
              type="button"
              data-finding={type}
              className="flex w-full gap-2 rounded-md px-2 py-1 text-left wrap-anywhere hover:bg-well"
              onClick={() => showNode(workbench, node)}
            >
              {type === 'unused' ? (
                node.name
              ) : (
                <>
                  <TriangleAlert size={14} className="mt-0.5 shrink-0 text-caution" aria-hidden />
                  <span className="min-w-0">
                    <b className="font-semibold">
                      <span className="text-caution">{TITLES[type]}:</span> {node.name}
                    </b>
                    <span className="block text-[12px] leading-snug text-muted">
                      {keepUnitsTogether(message)}
                    </span>
                  </span>
                </>
              )}
            </button>
          </li>
        ))}
      </ul>
      {findings.length > count && (
        <Button small className="m-2" onClick={() => setCount(count + PAGE)}>
          Show more ({(findings.length - count).toLocaleString('en')} left)
        </Button>
      )}
    </>
  );
}

export function FindingsList({ status }: { status: VhostStatus }): ReactNode {
  const warnings = status.findings.filter(({ type }) => type !== 'unused');
  const unused = status.findings.filter(({ type }) => type === 'unused');
  return (
    <section
      aria-label="Findings"
      className="max-h-[55%] shrink-0 overflow-y-auto border-b border-line p-1.5"
    >
      <h2 className="heading px-2 py-1">Findings{warnings.length > 0 && ` (${warnings.length})`}</h2>
      {warnings.length > 0 ? (
        <Findings label="Warnings" findings={warnings} />
      ) : (
        <p className="px-2 pb-1 text-muted">None so far. A trend can take half a minute to show.</p>
      )}
      {unused.length > 0 && (
        <details>
          <summary className="px-2 py-1 text-[12px] text-muted">
            {plural(unused.length, 'empty queue')} with no consumer
          </summary>
          <Findings label="Empty queues with no consumer" findings={unused} />
        </details>
      )}
    </section>
  );
}
