import { Tabs } from 'radix-ui';
import { useEffect, useState, type ReactNode } from 'react';
import { EventCount, Events } from '../events/events';
import { SeverityIcon } from '../problems/badge';
import { Problems } from '../problems/panel';
import { useProblems } from '../problems/problems';
import { ClockControls } from '../run/clock-controls';
import { useSession } from '../run/session';

const tab =
  'flex h-full items-center gap-1.5 border-b-2 border-transparent font-medium text-muted tabular-nums data-[state=active]:border-accent data-[state=active]:text-ink [&>span]:font-normal [&>span]:text-muted';
const panel = 'flex min-h-0 grow flex-col pt-1 outline-none data-[state=inactive]:hidden';

/** The panels under the canvas. */
export function Dock(): ReactNode {
  const [open, setOpen] = useState('events');
  const problems = useProblems();
  const [worst] = problems;
  // The errors that hold a drawing back are shown for as long as they do.
  useEffect(
    () =>
      useSession.subscribe(
        ({ heldBack }, before) => heldBack !== before.heldBack && setOpen(heldBack ? 'problems' : 'events'),
      ),
    [],
  );
  return (
    <Tabs.Root
      value={open}
      onValueChange={setOpen}
      className="flex h-[clamp(9.5rem,24vh,15rem)] shrink-0 flex-col border-t border-line"
    >
      <div className="flex h-8.5 shrink-0 items-center px-3.5">
        <Tabs.List aria-label="Panels" className="flex h-full gap-5">
          <Tabs.Trigger value="events" className={tab}>
            Events <EventCount />
          </Tabs.Trigger>
          <Tabs.Trigger value="problems" className={tab}>
            Problems <span>{problems.length}</span>
            {worst && <SeverityIcon severity={worst.severity} />}
          </Tabs.Trigger>
        </Tabs.List>
        <ClockControls />
      </div>
      <Tabs.Content value="events" className={panel}>
        <Events />
      </Tabs.Content>
      <Tabs.Content value="problems" className={panel}>
        <Problems />
      </Tabs.Content>
    </Tabs.Root>
  );
}
