import type { IncomingMessage } from 'node:http';
import { GUEST_HEADER } from '@/lib/host/protocol';
import type { Guest } from '@/server/hosting/guest';
import { isLoopback } from './origin';

/** Next's `Request` has no client address, so the web server writes the address into this header. */
const ADDRESS_HEADER = 'warren-address';

/**
 * X-Forwarded-For is trusted only from a proxy on this machine, and only its last entry, which that proxy
 * added.
 */
export function setClientAddress({ headers, socket }: IncomingMessage, hasProxy: boolean): void {
  const peer = socket.remoteAddress ?? '';
  const forwarded = String(headers['x-forwarded-for'] ?? '')
    .split(',')
    .at(-1)
    ?.trim();
  headers[ADDRESS_HEADER] = (hasProxy && isLoopback(peer) && forwarded) || peer;
}

export function callerOf({ headers }: Request): Guest {
  const address = headers.get(ADDRESS_HEADER) ?? '';
  const name = /^[\w-]{1,64}$/.exec(headers.get(GUEST_HEADER) ?? '')?.[0] ?? '';
  return { address, id: `${address} ${name}` };
}
