import { z } from 'zod';
import { backlogOf, HISTORY_MS, type PastSamples, type Snapshot } from '@/lib/vhost-watch/snapshot';
import { readResource, type ListingAddress } from './listing';

// Reads the broker's own samples of the last minutes, so that a watch can report a problem as soon as it opens. Each
// object takes a request, so only the fullest queues and channels are read.

const MAX_OBJECTS = 10;

const [AGE, STEP] = [String(HISTORY_MS / 1000), '5'];
const RANGE = { lengths_age: AGE, lengths_incr: STEP, msg_rates_age: AGE, msg_rates_incr: STEP };

/** The newest sample comes first. */
const samples = z
  .object({ samples: z.array(z.object({ sample: z.number(), timestamp: z.number() })) })
  .transform(({ samples }) =>
    samples
      .map(({ sample, timestamp }) => ({ agoMs: (samples[0]?.timestamp ?? 0) - timestamp, value: sample }))
      .reverse(),
  )
  .optional()
  .catch(undefined);

const sampledSchema = z.object({
  messages_ready_details: samples,
  message_stats: z
    .object({
      ack_details: samples,
      deliver_details: samples,
      get_details: samples,
      get_no_ack_details: samples,
      get_empty_details: samples,
    })
    .optional()
    .catch(undefined),
});

async function readSamples(
  address: ListingAddress,
  kind: PastSamples['kind'],
  name: string,
  path: string[],
): Promise<PastSamples[]> {
  // The object may have gone since it was listed. The watch then learns its history by itself.
  const read = await readResource(address, [...path, name], sampledSchema, RANGE).catch(() => undefined);
  if (!read) return [];
  const stats = read.message_stats;
  const polled = stats?.get_details?.map(({ agoMs, value }, index) => ({
    agoMs,
    value:
      value +
      (stats.get_no_ack_details?.[index]?.value ?? 0) +
      (stats.get_empty_details?.[index]?.value ?? 0),
  }));
  const ready = read.messages_ready_details;
  return [
    { kind, name, series: { ready, acked: stats?.ack_details, delivered: stats?.deliver_details, polled } },
  ];
}

function fullest<Item extends { name: string }>(items: Item[], countOf: (item: Item) => number): string[] {
  return items
    .filter((item) => countOf(item) > 0)
    .sort((a, b) => countOf(b) - countOf(a))
    .slice(0, MAX_OBJECTS)
    .map(({ name }) => name);
}

export async function readPastSamples(
  address: ListingAddress,
  vhost: string,
  { statistics, queues, channels }: Pick<Snapshot, 'statistics' | 'queues' | 'channels'>,
): Promise<PastSamples[]> {
  if (statistics === 'off') return [];
  const past: PastSamples[] = [];
  for (const name of fullest(queues, (queue) => backlogOf(queue) + (queue.unacked ?? 0)))
    past.push(...(await readSamples(address, 'queue', name, ['queues', vhost])));
  // A channel that is acking now is not stuck.
  for (const name of fullest(channels, ({ unacked = 0, ackRate }) => (ackRate ? 0 : unacked)))
    past.push(...(await readSamples(address, 'channel', name, ['channels'])));
  return past;
}
