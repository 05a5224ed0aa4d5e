import { useMemo, type ReactNode } from 'react';
import { Listing } from '@/lib/trace/filter';
import { useMoment } from '../run/player';
import { onDemand } from '../ui/on-demand';
import { Empty } from '../ui/prose';
import { isFiltering, useFilter } from './filters';

const Rows = onDemand(async () => (await import('./rows')).Rows);

/** The run's log in words, up to the playhead and newest first. */
export function Events(): ReactNode {
  const { reel, time } = useMoment();
  const filter = useFilter();
  const listed = useMemo(() => new Listing(filter), [filter]).at(reel, time);
  if (listed.count > 0) return <Rows {...listed} />;
  if (reel.log.length === 0)
    return <Empty>Nothing yet. The first Send declares the drawing on the broker and starts the run.</Empty>;
  return (
    <Empty>
      {isFiltering(filter) ? 'No event so far fits these filters.' : 'Nothing has happened by this time.'}
    </Empty>
  );
}
