import type { Death, DeathReason } from '@/lib/document/message';
import { getEntry, isTable, type Table } from '@/lib/document/table';

/** The history after one more death, newest first. */
export function withDeath(deaths: readonly Death[], queue: string, reason: DeathReason): Death[] {
  const earlier = deaths.find((death) => death.queue === queue && death.reason === reason);
  return [
    { queue, reason, count: (earlier?.count ?? 0) + 1 },
    ...deaths.filter((death) => death !== earlier),
  ];
}

/**
 * RabbitMQ drops a dead letter that returns to a queue where it died, unless it was rejected there or since.
 */
export function isDeadLetterCycle(deaths: readonly Death[], queue: string): boolean {
  for (const death of deaths) {
    if (death.reason === 'rejected') return false;
    if (death.queue === queue) return true;
  }
  return false;
}

/** The queues for which `isDeadLetterCycle` is true. */
export function queuesSkippedAsCycle(deaths: readonly Death[]): string[] {
  const rejection = deaths.findIndex(({ reason }) => reason === 'rejected');
  return deaths.slice(0, rejection < 0 ? undefined : rejection).map(({ queue }) => queue);
}

/** Reads the `x-death` header. `label` turns a queue's name on the broker into its name in the document. */
export function parseDeaths(headers: Table, label: (queue: string) => string): Death[] {
  const deaths = getEntry(headers, 'x-death');
  if (!Array.isArray(deaths)) return [];
  return deaths.filter(isTable).map((death) => ({
    queue: label(String(death.queue)),
    reason: death.reason as DeathReason,
    count: Number(death.count),
  }));
}
