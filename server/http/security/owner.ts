import type { AddressInfo } from 'node:net';
import { networkInterfaces } from 'node:os';
import { InputError } from '@/lib/document/io/load';
import { limits } from '@/lib/document/limits';
import { CodedError } from '@/lib/errors/coded-error';
import { OWNER_HEADER, OWNER_PREFIX } from '@/lib/host/protocol';
import { notOwnerError, type Guest } from '@/server/hosting/guest';
import { newToken, isSameToken } from '@/server/hosting/tokens';
import { callerOf } from './caller';
import { isLocalHost, isLoopback } from './origin';

export interface Ownership {
  /**
   * The key that the owner's requests carry. A server that listens only on loopback has none, and every
   * caller is its owner.
   */
  key?: string;
  publicUrl?: string;
  /** The addresses at which others reach the server, best first. */
  origins: string[];
}

/** Bridges and tunnels, which a phone in the same room can seldom reach. */
const VIRTUAL_INTERFACE = /^(docker|br-|veth|virbr|vmnet|vbox|vEthernet|u?tun|tap|wg|tailscale|bridge)/;

function originsOf(
  { address, family, port }: AddressInfo,
  interfaces: ReturnType<typeof networkInterfaces>,
): string[] {
  if (!['0.0.0.0', '::'].includes(address))
    return [`http://${family === 'IPv6' ? `[${address}]` : address}:${port}`];
  return Object.entries(interfaces)
    .sort(([a], [b]) => Number(VIRTUAL_INTERFACE.test(a)) - Number(VIRTUAL_INTERFACE.test(b)))
    .flatMap(([, addresses = []]) => addresses)
    .filter((entry) => entry.family === 'IPv4' && !entry.internal && !entry.address.startsWith('169.254.'))
    .map((entry) => `http://${entry.address}:${port}`);
}

export function ownershipOf(
  listening: AddressInfo,
  publicUrl?: string,
  key = newToken(),
  interfaces = networkInterfaces,
): Ownership {
  if (publicUrl === undefined && isLoopback(listening.address)) return { origins: [] };
  if (key.length < limits.shortestOwnerKey || !/^[\w-]+$/.test(key)) {
    throw new InputError(
      `WARREN_OWNER_KEY must be at least ${limits.shortestOwnerKey} letters, digits, - or _. Unset it for a random one.`,
    );
  }
  return {
    key,
    publicUrl,
    // Not cached, because a laptop changes networks.
    get origins() {
      return publicUrl === undefined ? originsOf(listening, interfaces()) : [publicUrl];
    },
  };
}

/** The key is in the URL's fragment, so it never appears in a proxy's log. */
export const ownerLink = (origin: string, key: string): string => `${origin}/${OWNER_PREFIX}${key}`;

/** Undefined for the owner. */
export function guestOf(request: Request, { key }: Ownership): Guest | undefined {
  if (key === undefined || isSameToken(request.headers.get(OWNER_HEADER) ?? '', key)) return undefined;
  return callerOf(request);
}

/** Throws unless the request comes from the server's owner. */
export function requireOwner(request: Request, ownership: Ownership): void {
  if (guestOf(request, ownership)) throw notOwnerError();
  // Without a key, only the Host header distinguishes this machine's pages from another site whose name
  // points here.
  const host = request.headers.get('host') ?? '';
  const hosts = [host, request.headers.get('x-forwarded-host') ?? host];
  if (ownership.key !== undefined || hosts.every(isLocalHost)) return;
  throw new CodedError(
    'wrong-host',
    'Only this machine may do that. Open Warren at localhost or 127.0.0.1, or start it with --public-url.',
  );
}
