import clsx from 'clsx';
import { Check, Plus } from 'lucide-react';
import { useId, useState, type ReactNode } from 'react';
import { Button } from '@/components/ui/button';
import { describeAddition } from '@/lib/deploy/describe';
import type { Addition, Plan } from '@/lib/deploy/types';

/** A list shows this many rows until the user asks for more. */
const INITIAL_ROWS = 200;

interface SectionProps<Item> {
  title: string;
  items: Item[];
  className?: string;
  children?(item: Item, index: number): ReactNode;
}

function Section<Item>({ title, items, className, children = String }: SectionProps<Item>): ReactNode {
  const id = useId();
  const [rows, setRows] = useState(INITIAL_ROWS);
  if (items.length === 0) return null;
  return (
    <section>
      <h3 id={id} className="heading mb-1">
        {title}
      </h3>
      <ul aria-labelledby={id} className="space-y-1">
        {items.slice(0, rows).map((item, index) => (
          <li key={index} className={clsx('rounded-md wrap-anywhere', className)}>
            {children(item, index)}
          </li>
        ))}
      </ul>
      {items.length > rows && (
        <Button small className="mt-1" onClick={() => setRows(rows * 5)}>
          Show more ({(items.length - rows).toLocaleString('en')} to go)
        </Button>
      )}
    </section>
  );
}

function Row({
  addition,
  isAdded,
  withVhost,
}: {
  addition: Addition;
  isAdded: boolean;
  withVhost: boolean;
}): ReactNode {
  const { name, vhost, settings } = describeAddition(addition);
  const Icon = isAdded ? Check : Plus;
  return (
    <>
      <Icon size={13} className={clsx('mt-0.5 shrink-0', isAdded ? 'text-good' : 'text-muted')} aria-hidden />
      <span className="w-16 shrink-0 text-muted">{addition.kind} </span>
      <span className="min-w-0 grow">
        <span className="mr-2 font-mono text-[12px]">{name} </span>
        <span className="text-[12px] text-muted">
          {[...(withVhost && addition.kind !== 'vhost' ? [`in ${vhost}`] : []), ...settings].join(', ')}
        </span>
      </span>
      {isAdded && <span className="text-[12px] text-good"> added</span>}
    </>
  );
}

/** Shows a plan. Additions are applied in order, so the first `addedCount` of them are on the broker. */
export function PlanView({ plan, addedCount }: { plan: Plan; addedCount: number }): ReactNode {
  const obstacles = (conflicts: boolean): string[] =>
    plan.obstacles.filter(({ cause }) => (cause === 'conflict') === conflicts).map(({ message }) => message);
  return (
    <div
      role="group"
      aria-label="Plan"
      tabIndex={0}
      className="min-h-0 space-y-3 overflow-y-auto empty:hidden"
    >
      <Section title="Conflicts" items={obstacles(true)} className="bg-danger-well px-2 py-1.5" />
      <Section title="Errors" items={obstacles(false)} className="bg-danger-well px-2 py-1.5" />
      <Section title="Risks" items={plan.risks} className="bg-caution-well px-2 py-1.5" />
      <Section title="Notes" items={plan.notes} className="bg-well px-2 py-1.5" />
      <Section
        title={addedCount === plan.additions.length ? 'Added' : 'To add'}
        items={plan.additions}
        className="flex gap-2"
      >
        {(addition, index) => (
          <Row addition={addition} isAdded={index < addedCount} withVhost={plan.vhosts.length > 1} />
        )}
      </Section>
      <Section title="Left out" items={plan.leftOut} className="text-muted" />
    </div>
  );
}
