import type { ServerResponse } from 'node:http';
import { PAGE_POLICY, policyOf } from '@/lib/site/content-security-policy';
import type { ScreenName } from '@/lib/site/page-data';

export function setSecurityHeaders(response: ServerResponse): void {
  response.setHeader('content-security-policy', `${PAGE_POLICY}; frame-ancestors 'none'`);
  response.setHeader('x-content-type-options', 'nosniff');
  response.setHeader('referrer-policy', 'no-referrer');
}

/** Lets slides and course pages show this response in a frame. */
export function allowFraming(response: ServerResponse, screen: ScreenName): void {
  response.setHeader('content-security-policy', policyOf(screen));
}
