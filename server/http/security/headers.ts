import type { ServerResponse } from 'node:http';
import { PAGE_POLICY } from '@/lib/site/content-security-policy';

export function setSecurityHeaders(response: ServerResponse): void {
  response.setHeader('content-security-policy', `${PAGE_POLICY}; frame-ancestors 'none'`);
  response.setHeader('x-content-type-options', 'nosniff');
  response.setHeader('referrer-policy', 'no-referrer');
}

/** Lets slides and course pages show this response in a frame. */
export function allowFraming(response: ServerResponse): void {
  response.setHeader('content-security-policy', PAGE_POLICY);
}
