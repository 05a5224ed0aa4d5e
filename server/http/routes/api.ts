import { once } from 'node:events';
import { z } from 'zod';
import { requireNoErrors } from '@/lib/checks/check';
import { vhost } from '@/lib/document/fields';
import { vhostsOf } from '@/lib/document/identity';
import { limits } from '@/lib/document/limits';
import { InputError, loadDocument, loadStep, validate } from '@/lib/document/load';
import type { Document } from '@/lib/document/schema';
import type { BrokerSummary } from '@/lib/host/protocol';
import { Refusal } from '@/lib/run/broker';
import type { Run } from '@/lib/run/run';
import type { RunEvent } from '@/lib/trace/events';
import { requireGuestSize } from '@/server/hosting/run-quota';
import type { HostedRun, RunRegistry } from '@/server/hosting/run-registry';
import { requireRunnable } from '../admission';
import { guestOf, type Ownership, requireOwner } from '../security/owner';
import { HttpError } from '../status';
import type { BrokerRoutes } from './broker-routes';
import type { PresentationRoutes } from './presentation-routes';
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
const inviteBody = z.strictObject({ vhost });
const updateBody = z.object({
  document: z.unknown(),
  keep_messages: z.boolean().default(false),
  revision: z.int().min(0).optional(),
});

export function eventsAfter(run: Run, after: number, count?: number): RunEvent[] {
  const events = run.log.after(after, count);
  if (events) return events;
  throw new HttpError(
    410,
    'events-gone',
    `The run keeps only its newest events, from number ${run.log.firstSeq} on.`,
  );
}

/** The HTTP routes. Next's handlers reach the one instance through `globalThis.warren`. */
export class Api {
  constructor(
    private readonly registry: RunRegistry,
    readonly ownership: Ownership,
    readonly brokerRoutes: BrokerRoutes,
    readonly presentationRoutes: PresentationRoutes,
    /** The document that the server was started with, for the page to open. */
    readonly document?: Document,
  ) {}

  get brokers(): BrokerSummary[] {
    return this.registry.brokers;
  }

  health(request: Request): Response {
    return Response.json({ ok: true, brokers: this.brokers, owner: !guestOf(request, this.ownership) });
  }

  notFound(request: Request): Promise<Response> {
    const route = `${request.method} ${new URL(request.url).pathname}`;
    return respond(() => Promise.reject(new HttpError(404, 'no-such-route', `There is no route ${route}.`)));
  }

  createRun(request: Request): Promise<Response> {
    return respond(async () => {
      const { document, broker, ...options } = validate(createBody, await readJson(request), 'The body');
      const guest = guestOf(request, this.ownership);
      const loaded = loadDocument(document);
      if (guest) requireGuestSize(loaded);
      await requireRunnable(loaded);
      return Response.json(await this.registry.create(requireNoErrors(loaded), broker, options, guest), {
        status: 201,
      });
    });
  }

  updateRun(request: Request, id: string): Promise<Response> {
    return this.onRun(request, id, async ({ run, quota, vhosts }) => {
      const { document, keep_messages, revision } = validate(updateBody, await readJson(request), 'The body');
      const loaded = loadDocument(document);
      quota?.admitDocument(loaded);
      await requireRunnable(loaded);
      requireNoErrors(loaded);
      vhosts.allow(vhostsOf(loaded));
      await run.apply(loaded, { keepMessages: keep_messages, revision });
      return Response.json({ placement: run.placement });
    });
  }

  step(request: Request, id: string): Promise<Response> {
    return this.onRun(request, id, async ({ run, quota, vhosts }) => {
      const step = loadStep(await readJson(request));
      quota?.admitStep(step);
      vhosts.allow([step.vhost]);
      return Response.json({ result: await run.step(step) });
    });
  }

  clock(request: Request, id: string): Promise<Response> {
    return this.onRun(request, id, async ({ run: { clock }, quota }) => {
      const { step, ...change } = validate(clockBody, await readJson(request), 'The body');
      quota?.chargeCall();
      if (!clock.controls)
        throw new HttpError(
          409,
          'real-time',
          "Time on RabbitMQ is real. Only the built-in broker's clock can be set.",
        );
      clock.controls.setPace(change);
      if (step) await clock.controls.step(step.until);
      return Response.json({ now: clock.now(), ...clock.controls.pace });
    });
  }

  /** A login reaches the broker past every quota, so only the owner gets one. */
  invite(request: Request, id: string): Promise<Response> {
    return this.onRun(request, id, async ({ run }) => {
      requireOwner(request, this.ownership);
      const { vhost } = validate(inviteBody, await readJson(request), 'The body');
      const invitation = await run.invite(vhost).catch((error: unknown) => {
        throw error instanceof Refusal ? new HttpError(409, 'no-login', error.message) : error;
      });
      return Response.json(invitation, { headers: { 'cache-control': 'no-store' } });
    });
  }

  events(request: Request, id: string): Promise<Response> {
    return this.onRun(request, id, async ({ run, quota }) => {
      quota?.chargeCall();
      const after = new URL(request.url).searchParams.get('after') ?? '0';
      if (!/^\d+$/.test(after)) throw new InputError('"after" must be the number of an event, or 0.');
      return Response.json({ events: eventsAfter(run, Number(after)) });
    });
  }

  deleteRun(request: Request, id: string): Promise<Response> {
    return this.onRun(request, id, async () => {
      await this.registry.end(id, "The run's owner reset or deleted it.");
      return new Response(null, { status: 204 });
    });
  }

  private onRun(
    request: Request,
    id: string,
    handle: (entry: HostedRun) => Promise<Response>,
  ): Promise<Response> {
    return respond(() => {
      const entry = this.registry.find(id, bearerTokenOf(request));
      // A caller that has gone away keeps no run alive, however long its step waits.
      const left = once(request.signal, 'abort');
      const release = entry.hold('call');
      const answer = handle(entry);
      void Promise.race([answer, left]).then(release, release);
      return answer;
    });
  }
}
