import { randomBytes } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';

function contentSecurityPolicy(url: string, dev: boolean): string {
  return [
    "default-src 'self'",
    // While developing, React rebuilds the server's stack traces with eval.
    `script-src 'self' 'nonce-${randomBytes(16).toString('base64')}'${dev ? " 'unsafe-eval'" : ''}`,
    // The canvas, the dialogs and the text editor write styles as they go.
    "style-src 'self' 'unsafe-inline'",
    // A picture is exported by way of an SVG image with its fonts inside.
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

/** Tells the browser what a response may do. */
export function setSecurityHeaders(request: IncomingMessage, response: ServerResponse, dev: boolean): void {
  const policy = contentSecurityPolicy(request.url ?? '', dev);
  // Next takes the nonce for its own scripts from the request.
  request.headers['content-security-policy'] = policy;
  response.setHeader('content-security-policy', policy);
  response.setHeader('x-content-type-options', 'nosniff');
  response.setHeader('referrer-policy', 'no-referrer');
}
