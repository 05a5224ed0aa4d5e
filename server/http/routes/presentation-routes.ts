import { z } from 'zod';
import { loadDocument, loadStep, validate } from '@/lib/document/io/load';
import { toPlain } from '@/lib/document/io/save';
import { limits } from '@/lib/document/limits';
import type { Step } from '@/lib/document/steps';
import { CodedError } from '@/lib/errors/coded-error';
import type { CreatedPresentation } from '@/lib/host/presentation-protocol';
import type { Presentation } from '@/server/classroom/presentation';
import type { PresentationRegistry } from '@/server/classroom/presentation-registry';
import type { Guest } from '@/server/hosting/guest';
import { QuotaError } from '@/server/hosting/quota-error';
import { chargeCall, requireGuestSize } from '@/server/hosting/run-quota';
import type { RunRegistry } from '@/server/hosting/run-registry';
import { callerOf } from '../security/caller';
import { isLocalHost } from '../security/origin';
import { guestOf, type Ownership } from '../security/owner';
import { subPathOf } from '../sub-path';
import { bearerTokenOf, readJson, respond } from './requests';

const changeBody = z.strictObject({
  document: z.unknown().optional(),
  drawing: z.string().max(limits.shortStringBytes).optional(),
  run: z.strictObject({ id: z.string(), token: z.string() }).nullable().optional(),
  playhead: z
    .strictObject({
      speed: z.number().min(limits.slowestSpeed).max(limits.fastestSpeed),
      paused: z.boolean(),
      replay: z
        .strictObject({
          time: z.number().min(0),
          rate: z.number().min(0).max(limits.fastestSpeed),
          rewound: z.boolean(),
        })
        .optional(),
    })
    .optional(),
  may_send: z.boolean().optional(),
});

/**
 * Viewers may only send the messages that the presenter drew, so no text of theirs reaches the broker or the
 * projector.
 */
function viewerSendCountOf(step: Step): number {
  if (step.do !== 'send' || step.messages || step.routing_key !== undefined)
    throw new CodedError('only-sending', 'A viewer may only have a producer send its own message.');
  if (step.count <= limits.viewerSendCount) return step.count;
  throw new QuotaError(
    'ask-for-less',
    'viewerSendCount',
    `A viewer may send ${limits.viewerSendCount} messages at once.`,
  );
}

export class PresentationRoutes {
  constructor(
    private readonly presentations: PresentationRegistry,
    private readonly registry: RunRegistry,
    private readonly ownership: Ownership,
  ) {}

  create(request: Request): Promise<Response> {
    return respond(async () => {
      const guest = guestOf(request, this.ownership);
      const apply = this.validateChange(await readJson(request), guest);
      const { id, presentation } = this.presentations.create(guest);
      apply(presentation);
      return Response.json(this.describe(request, id, presentation), { status: 201 });
    });
  }

  read(request: Request, id: string): Promise<Response> {
    return respond(async () =>
      Response.json(
        this.describe(request, id, this.presentations.findAsPresenter(id, bearerTokenOf(request))),
        {
          headers: { 'cache-control': 'no-store' },
        },
      ),
    );
  }

  update(request: Request, id: string): Promise<Response> {
    return respond(async () => {
      const presentation = this.presentations.findAsPresenter(id, bearerTokenOf(request));
      const guest = guestOf(request, this.ownership);
      if (guest) chargeCall(presentation.calls);
      this.validateChange(await readJson(request), guest)(presentation);
      return new Response(null, { status: 204 });
    });
  }

  delete(request: Request, id: string): Promise<Response> {
    return respond(async () => {
      this.presentations.findAsPresenter(id, bearerTokenOf(request));
      this.presentations.end(id, 'The presenter has stopped it.');
      return new Response(null, { status: 204 });
    });
  }

  /** Performs a viewer's step. */
  step(request: Request, id: string): Promise<Response> {
    return respond(async () => {
      const step = loadStep(await readJson(request));
      const hosted = this.presentations.find(id).admitSend(callerOf(request), viewerSendCountOf(step));
      return Response.json({ result: await hosted.run.step(step).finally(hosted.hold()) });
    });
  }

  /**
   * Validates the whole change first, so that a refused change has no effect. Returns the function that
   * applies it.
   */
  private validateChange(body: unknown, guest: Guest | undefined): (presentation: Presentation) => void {
    const { document, drawing, run, playhead, may_send } = validate(changeBody, body, 'The body');
    const loaded = document === undefined ? undefined : loadDocument(document);
    if (loaded && guest) requireGuestSize(loaded);
    const hosted = run ? this.registry.find(run.id, run.token) : undefined;
    return (presentation) => {
      const { json, name } = presentation.drawing;
      if (loaded || drawing !== undefined)
        presentation.drawing = {
          json: loaded ? JSON.stringify(toPlain(loaded)) : json,
          name: drawing ?? name,
        };
      if (run !== undefined) presentation.showRun(hosted);
      if (playhead) presentation.playhead = { report: playhead, at: performance.now() };
      presentation.maySend = may_send ?? presentation.maySend;
      presentation.keepAlive();
      presentation.notifyListeners();
    };
  }

  private describe(request: Request, id: string, { token }: Presentation): CreatedPresentation {
    const { key, publicUrl, origins } = this.ownership;
    // The address that this request used is known to work.
    const host = request.headers.get('host') ?? 'localhost';
    const used = key === undefined ? [] : [`http://${host}${subPathOf(publicUrl)}`];
    const isForOthers = (origin: string): boolean =>
      URL.canParse(origin) &&
      !isLocalHost(new URL(origin).host) &&
      !/^(0\.0\.0\.0|\[::])$/.test(new URL(origin).hostname);
    const usable =
      publicUrl && isForOthers(publicUrl) ? [publicUrl] : [...used, ...origins].filter(isForOthers);
    return { id, token, origins: [...new Set(usable)], exposed: key !== undefined };
  }
}
