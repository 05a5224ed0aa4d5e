import { z } from 'zod';
import { requireNoErrors } from '@/lib/checks/check';
import { limits } from '@/lib/document/limits';
import { InputError, loadDocument, loadStep, validate } from '@/lib/document/load';
import type { Document } from '@/lib/document/schema';
import type { BrokerSummary } from '@/lib/run/protocol';
import type { Run } from '@/lib/run/run';
import type { RunEvent } from '@/lib/trace/events';
import type { BrokerRoutes } from './broker-routes';
import { readJson, respond } from './calls';
import { HttpError } from './errors';
import type { Registry } from './registry';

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
const updateBody = z.object({ document: z.unknown(), keep_messages: z.boolean().default(false) });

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
    private readonly registry: Registry,
    readonly brokerRoutes: BrokerRoutes,
    /** The document that the server was started with, for the page to open. */
    readonly document?: Document,
  ) {}

  get brokers(): BrokerSummary[] {
    return this.registry.brokers;
  }

  health(): Response {
    return Response.json({ ok: true, brokers: this.brokers });
  }

  notFound(request: Request): Promise<Response> {
    const route = `${request.method} ${new URL(request.url).pathname}`;
    return respond(() => Promise.reject(new HttpError(404, 'no-such-route', `There is no route ${route}.`)));
  }

  createRun(request: Request): Promise<Response> {
    return respond(async () => {
      const { document, broker, ...options } = validate(createBody, await readJson(request), 'The body');
      return Response.json(
        await this.registry.create(requireNoErrors(loadDocument(document)), broker, options),
        { status: 201 },
      );
    });
  }

  updateRun(request: Request, id: string): Promise<Response> {
    return this.onRun(request, id, async (run) => {
      const { document, keep_messages } = validate(updateBody, await readJson(request), 'The body');
      await run.apply(requireNoErrors(loadDocument(document)), { keepMessages: keep_messages });
      return Response.json({ placement: run.placement });
    });
  }

  step(request: Request, id: string): Promise<Response> {
    return this.onRun(request, id, async (run) =>
      Response.json({ result: await run.step(loadStep(await readJson(request))) }),
    );
  }

  clock(request: Request, id: string): Promise<Response> {
    return this.onRun(request, id, async ({ clock }) => {
      const { step, ...change } = validate(clockBody, await readJson(request), 'The body');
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

  events(request: Request, id: string): Promise<Response> {
    return this.onRun(request, id, async (run) => {
      const after = new URL(request.url).searchParams.get('after') ?? '0';
      if (!/^\d+$/.test(after)) throw new InputError('"after" must be the number of an event, or 0.');
      return Response.json({ events: eventsAfter(run, Number(after)) });
    });
  }

  deleteRun(request: Request, id: string): Promise<Response> {
    return this.onRun(request, id, async () => {
      await this.registry.end(id);
      return new Response(null, { status: 204 });
    });
  }

  private onRun(request: Request, id: string, handle: (run: Run) => Promise<Response>): Promise<Response> {
    return respond(() => {
      const token = /^Bearer +(\S+)$/i.exec(request.headers.get('authorization') ?? '')?.[1];
      const entry = this.registry.open(id, token);
      return handle(entry.run).finally(entry.hold('call'));
    });
  }
}
