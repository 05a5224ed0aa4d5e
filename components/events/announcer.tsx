import { useEffect, useState, type ReactNode } from 'react';
import { player } from '../run/player';
import { useSession } from '../run/status';
import { part, usePart } from '../ui/on-demand';

/** Long enough for one summary to be read out before the next. */
const EVERY_MS = 5_000;

const summaries = part(() => import('@/lib/trace/summary'));

/** Summarises the latest events for a screen reader, in one sentence every few seconds. */
export function Announcer(): ReactNode {
  const [{ text, serial }, setSaid] = useState({ text: '', serial: 0 });
  usePart(
    summaries,
    useSession(({ phase }) => phase !== 'idle'),
  );
  useEffect(() => {
    let told = player.moment;
    const timer = setInterval(() => {
      const { reel, position } = player.moment;
      const from = Math.max(0, (reel === told.reel ? told.position : 0) - reel.first.position);
      const summary = summaries
        .now()
        ?.summarise(
          reel.log.slice(from, Math.max(0, position - reel.first.position)).map((cue) => cue.logged),
        );
      told = player.moment;
      if (summary) setSaid((said) => ({ text: summary, serial: said.serial + 1 }));
    }, EVERY_MS);
    return () => clearInterval(timer);
  }, []);
  return (
    <div role="status" aria-label="What has just happened" className="sr-only">
      <p key={serial}>{text}</p>
    </div>
  );
}
