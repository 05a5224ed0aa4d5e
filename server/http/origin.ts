import type { IncomingMessage } from 'node:http';

/** False for a request that a page of another site made. Programs send no Origin, and pass. */
export function isSameOrigin({ headers: { origin, host } }: IncomingMessage): boolean {
  return origin === undefined || (URL.canParse(origin) && new URL(origin).host === host);
}
