import { limits } from '@/lib/document/limits';
import { TokenBuckets } from '@/lib/guards/token-bucket';
import type { Guest } from './guest';
import { QuotaError } from './quota-error';

/** Limits how many runs guests may have, including runs that are still starting. */
export class GuestRunLimiter {
  private readonly runs = new Set<{ guest: Guest }>();
  private readonly starts = new TokenBuckets(limits.guestStarts, performance);

  /** Reserves a slot for a run, or throws. The returned function frees the slot. */
  reserveSlot(guest: Guest): () => void {
    const atAddress = [...this.runs].filter((run) => run.guest.address === guest.address);
    if (atAddress.filter((run) => run.guest.id === guest.id).length >= limits.runsPerGuest)
      throw new QuotaError(
        'wait',
        'runsPerGuest',
        `A guest may have ${limits.runsPerGuest} runs at once. Reset one, or close its tab.`,
      );
    if (atAddress.length >= limits.runsPerAddress)
      throw new QuotaError(
        'wait',
        'runsPerAddress',
        `The guests at one address may have ${limits.runsPerAddress} runs at once. Wait for one to end.`,
      );
    if (this.runs.size >= limits.guestRuns)
      throw new QuotaError(
        'wait',
        'guestRuns',
        `This server's guests may have ${limits.guestRuns} runs in all. Wait for one to end.`,
      );
    if (!this.starts.take(guest.address))
      throw new QuotaError(
        'wait',
        'guestStarts',
        `The guests at one address may start ${limits.guestStarts.perSecond} runs a second. Wait a moment.`,
      );
    const slot = { guest };
    this.runs.add(slot);
    return () => void this.runs.delete(slot);
  }
}
