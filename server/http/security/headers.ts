import { randomBytes } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';

function contentSecurityPolicy(url: string, dev: boolean): string {
  return [
    "default-src 'self'",
    // In development, React rebuilds the server's stack traces with eval.
    `script-src 'self' 'nonce-${randomBytes(16).toString('base64')}'${dev ? " 'unsafe-eval'" : ''}`,
    // The canvas, the dialogs and the text editor set inline styles.
    "style-src 'self' 'unsafe-inline'",
    // Image export goes through an SVG image with embedded fonts.
    "img-src 'self' blob: data:",
    "font-src 'self' data:",
    "object-src 'none'",
    "frame-src 'none'",
    "base-uri 'none'",
    "form-action 'none'",
    // A viewer's page can change nothing, so slides and course pages may embed it.
    ...(/^\/watch\/\w+(\?|$)/.test(url) ? [] : ["frame-ancestors 'none'"]),
  ].join('; ');
}

export function setSecurityHeaders(request: IncomingMessage, response: ServerResponse, dev: boolean): void {
  const policy = contentSecurityPolicy(request.url ?? '', dev);
  // Next takes the nonce for its own scripts from the request.
  request.headers['content-security-policy'] = policy;
  response.setHeader('content-security-policy', policy);
  response.setHeader('x-content-type-options', 'nosniff');
  response.setHeader('referrer-policy', 'no-referrer');
}
