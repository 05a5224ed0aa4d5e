import { EMBED_SCREENS, type ScreenName } from './page-data';

/** The Content-Security-Policy of every page. The server sends it as a header, and a static page has it in its HTML. */
export const PAGE_POLICY = [
  "default-src 'self'",
  "script-src 'self'",
  // The canvas, the dialogs and the text editor set inline styles.
  "style-src 'self' 'unsafe-inline'",
  // Image export goes through an SVG image with embedded fonts.
  "img-src 'self' blob: data:",
  "font-src 'self' data:",
  "object-src 'none'",
  "frame-src 'none'",
  "base-uri 'none'",
  "form-action 'none'",
].join('; ');

/** An embed may make no request and open no socket, so it cannot reach a server's API or its brokers. */
export const policyOf = (screen: ScreenName): string =>
  EMBED_SCREENS.includes(screen) ? `${PAGE_POLICY}; connect-src 'none'` : PAGE_POLICY;
