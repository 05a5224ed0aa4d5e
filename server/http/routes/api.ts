import type { Document } from '@/lib/document/schema';
import { CodedError } from '@/lib/errors/coded-error';
import type { BrokerSummary } from '@/lib/host/run-host';
import type { BrokerSource } from '@/server/brokers/sources';
import type { PresentationRegistry } from '@/server/classroom/presentation-registry';
import type { RunRegistry } from '@/server/hosting/run-registry';
import { guestOf, type Ownership } from '../security/owner';
import { BrokerRoutes } from './broker-routes';
import { PresentationRoutes } from './presentation-routes';
import { respond } from './requests';
import { RunRoutes } from './run-routes';

/** The parts of a server that its routes and sockets use. */
export interface ServerParts {
  sources: BrokerSource[];
  runs: RunRegistry;
  presentations: PresentationRegistry;
  ownership: Ownership;
  /** The document that the server was started with, which the page opens. */
  document?: Document;
}

/** The HTTP API. Next's route handlers in app/api reach the one instance through `globalThis.warren`. */
export class Api {
  readonly runRoutes: RunRoutes;
  readonly brokerRoutes: BrokerRoutes;
  readonly presentationRoutes: PresentationRoutes;

  constructor(private readonly parts: ServerParts) {
    const { sources, runs, presentations, ownership } = parts;
    this.runRoutes = new RunRoutes(runs, ownership);
    this.brokerRoutes = new BrokerRoutes(sources, ownership);
    this.presentationRoutes = new PresentationRoutes(presentations, runs, ownership);
  }

  get brokers(): BrokerSummary[] {
    return this.parts.runs.brokers;
  }

  health(request: Request): Response {
    return Response.json({ ok: true, brokers: this.brokers, owner: !guestOf(request, this.parts.ownership) });
  }

  notFound(request: Request): Promise<Response> {
    const route = `${request.method} ${new URL(request.url).pathname}`;
    return respond(() => Promise.reject(new CodedError('no-such-route', `There is no route ${route}.`)));
  }
}
