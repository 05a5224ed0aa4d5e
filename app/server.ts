import type { Api } from '@/server/http/routes/api';

/** The running server. Next gives route handlers their own copies of modules, so they cannot import it. */
export function server(): Api {
  if (globalThis.warren) return globalThis.warren;
  throw new Error('This route needs Warren\'s own server. Start it with "npm start" or "npm run dev".');
}

export interface RunRoute {
  params: Promise<{ id: string }>;
}

export interface PresentationRoute {
  params: Promise<{ id: string }>;
}

export interface BrokerRoute {
  params: Promise<{ name: string }>;
}

/** Handles the methods that a route lacks. Next's own response would have no body. */
export const notFound = (request: Request): Promise<Response> => server().notFound(request);
