import type { IncomingMessage } from 'node:http';
import { GUEST_HEADER } from '@/lib/host/protocol';
import { isLoopback } from './origin';

/** Next's requests do not say where they came from, so the web server writes it here. */
const ADDRESS_HEADER = 'warren-address';

export interface Guest {
  address: string;
  /** The address, and the name that a browser there has given itself. */
  id: string;
}

/** Only a proxy on this machine is believed about whom it speaks for, and only in the entry that it added. */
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
