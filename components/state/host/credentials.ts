import { randomId, readStored, writeStored } from '@/components/ui/browser';
import { GUEST_HEADER, OWNER_HEADER } from '@/lib/host/protocol';
import { isFramed, sitePath } from '../page';

// How this browser identifies itself to the server. It uses localStorage because a cookie would be shared
// with the host's other ports.

const GUEST = 'warren.guest';

/** Servers under different paths of one host share its storage, and each has its own key. */
const OWNER = `warren.owner${sitePath}`;

/** Fallbacks for a browser that blocks storage. */
let ownerKey: string | undefined;
const guestName = randomId();

export function saveOwnerKey(key: string): void {
  ownerKey = writeStored('localStorage', OWNER, key) ? undefined : key;
}

export function credentialHeaders(): Record<string, string> {
  // The page around a frame could trick the owner into clicking in it.
  const key = isFramed() ? undefined : (ownerKey ?? readStored<string>('localStorage', OWNER));
  const name = readStored<string>('localStorage', GUEST);
  if (name === undefined) writeStored('localStorage', GUEST, guestName);
  return { [GUEST_HEADER]: name ?? guestName, ...(key && { [OWNER_HEADER]: key }) };
}
