import type { IncomingMessage } from 'node:http';
import { BlockList, isIP } from 'node:net';

const loopback = new BlockList();
loopback.addSubnet('127.0.0.0', 8);
loopback.addAddress('::1', 'ipv6');

export function isLoopback(address: string): boolean {
  const family = isIP(address);
  return family !== 0 && loopback.check(address, family === 6 ? 'ipv6' : 'ipv4');
}

/** Whether a Host header can mean only this machine. Any other name may be another site's, pointed here. */
export function isLocalHost(host: string): boolean {
  if (!URL.canParse(`http://${host}`)) return false;
  const { hostname } = new URL(`http://${host}`);
  return /(^|\.)localhost$/.test(hostname) || isLoopback(hostname.replace(/^\[|\]$/g, ''));
}

/** False for a request that a page of another site made. Programs send no Origin, and pass. */
export function isSameOrigin({ headers }: IncomingMessage, publicUrl?: string): boolean {
  const { origin, host, 'sec-fetch-site': site, 'sec-fetch-mode': mode } = headers;
  // An image or a script is asked for without an Origin. So is a page, by a link, which is welcome.
  if (origin === undefined) return mode === 'navigate' || (site !== 'cross-site' && site !== 'same-site');
  return origin === publicUrl || (URL.canParse(origin) && new URL(origin).host === host);
}
