import type { AddressInfo } from 'node:net';
import { networkInterfaces } from 'node:os';
import { limits } from '@/lib/document/limits';
import { InputError } from '@/lib/document/load';
import { OWNER_HEADER, OWNER_PREFIX } from '@/lib/host/protocol';
import { newToken, isSameToken } from '@/server/hosting/tokens';
import { HttpError } from '../status';
import { callerOf, type Guest } from './caller';
import { isLocalHost, isLoopback } from './origin';

export interface Ownership {
  /** What the owner's requests carry. A server that only this machine can reach has none: everyone owns it. */
  key?: string;
  publicUrl?: string;
  /** Where others reach the server, best first. */
  origins: string[];
}

/** Bridges and tunnels, which a phone in the room is seldom on. */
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
    // Asked anew each time, since a laptop changes networks.
    get origins() {
      return publicUrl === undefined ? originsOf(listening, interfaces()) : [publicUrl];
    },
  };
}

/** The key is in the fragment, which reaches no proxy's log. */
export const ownerLink = (origin: string, key: string): string => `${origin}/${OWNER_PREFIX}${key}`;

/** Undefined for the owner. */
export function guestOf(request: Request, { key }: Ownership): Guest | undefined {
  if (key === undefined || isSameToken(request.headers.get(OWNER_HEADER) ?? '', key)) return undefined;
  return callerOf(request);
}

/** Throws a 403 unless the request is the owner's: by default, of the server that this process runs. */
export function requireOwner(request: Request, ownership = globalThis.warren?.ownership): void {
  if (!ownership || guestOf(request, ownership)) {
    throw new HttpError(
      403,
      'not-owner',
      "Only this server's owner may do that, and you are a guest, who works in sandboxes. " +
        "If the server is yours, open the owner's link that it printed when it last started.",
    );
  }
  // With no key, the Host is all that tells this machine's pages from another site's name pointed here.
  const host = request.headers.get('host') ?? '';
  const hosts = [host, request.headers.get('x-forwarded-host') ?? host];
  if (ownership.key !== undefined || hosts.every(isLocalHost)) return;
  throw new HttpError(
    403,
    'wrong-host',
    'Only this machine may do that. Open Warren at localhost or 127.0.0.1, or start it with --public-url.',
  );
}
