import { readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { hostname } from 'node:os';
import { isLocalHost } from './origin';

// Protection against DNS rebinding. Another site can point its own name at this machine, which gives its
// pages the same origin as Warren's. Only the Host header reveals that, so the server refuses any name that
// someone else could own.

export interface ServerNames {
  /** The value of `--host`. */
  host: string;
  publicUrl?: string;
  /** Whether others are meant to reach the server. */
  isShared: boolean;
}

/**
 * Names that only a local network or Docker can assign: single-word names, and names under a reserved domain.
 */
const PRIVATE_NAME = /^[^.]+$|\.(local|localdomain|lan|internal|home\.arpa)$/;

function searchDomains(): string[] {
  try {
    const lines = readFileSync('/etc/resolv.conf', 'utf8').match(/^(search|domain)\s.*/gm) ?? [];
    return lines.flatMap((line) => line.trim().split(/\s+/).slice(1));
  } catch {
    // Windows has no such file.
    return [process.env.USERDNSDOMAIN ?? []].flat();
  }
}

/** Not cached, because a laptop changes networks. */
function machineNames(): string[] {
  const [short = ''] = hostname().split('.');
  return [hostname(), ...searchDomains().map((domain) => `${short}.${domain}`)];
}

const normalise = (name: string): string => name.toLowerCase().replace(/^\[|[\].]$/g, '');

export function isOwnHost(
  header: string | undefined,
  names: ServerNames,
  listMachineNames = machineNames,
): boolean {
  if (!header || /[/\\@?#]/.test(header) || !URL.canParse(`http://${header}`)) return false;
  const name = normalise(new URL(`http://${header}`).hostname);
  if (isIP(name) !== 0 || isLocalHost(name) || name === normalise(names.host)) return true;
  if (!names.isShared) return false;
  if (PRIVATE_NAME.test(name) || (names.publicUrl && name === normalise(new URL(names.publicUrl).hostname)))
    return true;
  return listMachineNames().map(normalise).includes(name);
}
