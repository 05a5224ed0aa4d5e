import type { IncomingMessage } from 'node:http';
import { BlockList, isIP } from 'node:net';

const loopback = new BlockList();
loopback.addSubnet('127.0.0.0', 8);
loopback.addAddress('::1', 'ipv6');

export function isLoopback(address: string): boolean {
  const family = isIP(address);
  return family !== 0 && loopback.check(address, family === 6 ? 'ipv6' : 'ipv4');
}

/**
 * Whether a Host header can mean only this machine. Any other name could belong to another site that points
 * it here.
 */
export function isLocalHost(host: string): boolean {
  if (!URL.canParse(`http://${host}`)) return false;
  const { hostname } = new URL(`http://${host}`);
  return /(^|\.)localhost$/.test(hostname) || isLoopback(hostname.replace(/^\[|\]$/g, ''));
}

/** False for a request from a page of another site. Programs send no Origin header, so they pass. */
export function isSameOrigin({ headers }: IncomingMessage, publicUrl?: string): boolean {
  const { origin, host, 'sec-fetch-site': site, 'sec-fetch-mode': mode } = headers;
  // Requests for images and scripts have no Origin header. Neither does following a link, which is allowed.
  if (origin === undefined) return mode === 'navigate' || (site !== 'cross-site' && site !== 'same-site');
  return (
    (publicUrl !== undefined && origin === new URL(publicUrl).origin) ||
    (URL.canParse(origin) && new URL(origin).host === host)
  );
}
