import { z } from 'zod';
import { vhost } from '@/lib/document/fields';
import { InputError, validate } from '@/lib/document/io/load';
import { limits } from '@/lib/document/limits';
import type { RunRegistry } from '@/server/hosting/run-registry';
import type { ServerRunHandle } from '@/server/hosting/server-run-handle';
import { ServerRunHost } from '@/server/hosting/server-run-host';
import { guestOf, requireOwner, type Ownership } from '../security/owner';
import { bearerTokenOf, readJson, respond } from './requests';

const pace = {
  speed: z.number().min(limits.slowestSpeed).max(limits.fastestSpeed).optional(),
  paused: z.boolean().optional(),
};
const createBody = z.object({
  document: z.unknown(),
  broker: z.string().optional(),
  seed: z.int32().min(0).optional(),
  ...pace,
});
const clockBody = z.strictObject({
  ...pace,
  step: z.strictObject({ until: z.number().optional() }).optional(),
});
const appsBody = z.strictObject({ vhost });
const updateBody = z.object({
  document: z.unknown(),
  keep_messages: z.boolean().default(false),
  revision: z.int().min(0).optional(),
});

/** The routes under /api/runs. Each reads a request, calls the `RunHost` or a `RunHandle`, and writes the response. */
export class RunRoutes {
  constructor(
    private readonly registry: RunRegistry,
    private readonly ownership: Ownership,
  ) {}

  create(request: Request): Promise<Response> {
    return respond(async () => {
      const { document, ...options } = validate(createBody, await readJson(request), 'The body');
      const { info } = await this.hostFor(request).create(document, options);
      return Response.json(info, { status: 201 });
    });
  }

  update(request: Request, id: string): Promise<Response> {
    return this.withHandle(request, id, async (handle) => {
      const { document, keep_messages, revision } = validate(updateBody, await readJson(request), 'The body');
      return Response.json(await handle.apply(document, { keepMessages: keep_messages, revision }));
    });
  }

  step(request: Request, id: string): Promise<Response> {
    return this.withHandle(request, id, async (handle) =>
      Response.json({ result: await handle.step(await readJson(request)) }),
    );
  }

  clock(request: Request, id: string): Promise<Response> {
    return this.withHandle(request, id, async (handle) =>
      Response.json(await handle.setClock(validate(clockBody, await readJson(request), 'The body'))),
    );
  }

  apps(request: Request, id: string): Promise<Response> {
    return this.withHandle(request, id, async (handle) => {
      requireOwner(request, this.ownership);
      const { vhost } = validate(appsBody, await readJson(request), 'The body');
      const credentials = await handle.createAppCredentials(vhost);
      return Response.json(credentials, { headers: { 'cache-control': 'no-store' } });
    });
  }

  events(request: Request, id: string): Promise<Response> {
    return this.withHandle(request, id, async (handle) => {
      const after = new URL(request.url).searchParams.get('after') ?? '0';
      if (!/^\d+$/.test(after)) throw new InputError('"after" must be the number of an event, or 0.');
      return Response.json({ events: await handle.events(Number(after)) });
    });
  }

  delete(request: Request, id: string): Promise<Response> {
    return this.withHandle(request, id, async (handle) => {
      await handle.end();
      return new Response(null, { status: 204 });
    });
  }

  private hostFor(request: Request): ServerRunHost {
    return new ServerRunHost(this.registry, {
      guest: guestOf(request, this.ownership),
      signal: request.signal,
    });
  }

  /** Checks the token before the body is read, and keeps the run alive while the body arrives. */
  private withHandle(
    request: Request,
    id: string,
    route: (handle: ServerRunHandle) => Promise<Response>,
  ): Promise<Response> {
    return respond(async () => {
      const handle = this.hostFor(request).open(this.registry.find(id, bearerTokenOf(request)).info);
      return handle.withRun(() => route(handle));
    });
  }
}
