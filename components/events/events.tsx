import type { ReactNode } from 'react';
import { useMoment } from '../run/player';
import { onDemand } from '../ui/on-demand';
import { Empty } from '../ui/prose';

const Listed = onDemand(async () => (await import('./rows')).Listed);

/** The run's event log up to the playhead, newest first. */
export function Events(): ReactNode {
  if (useMoment().reel.log.length > 0) return <Listed />;
  return <Empty>Nothing yet. The first Send declares the drawing on the broker and starts the run.</Empty>;
}
