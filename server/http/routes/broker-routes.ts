import { z } from 'zod';
import { Mutex } from '@/lib/broker/mutex';
import { loadDocument, validate } from '@/lib/document/io/load';
import { CodedError } from '@/lib/errors/coded-error';
import type { FailureCode } from '@/lib/errors/codes';
import type { Snapshot } from '@/lib/vhost-watch/snapshot';
import type { BrokerSource } from '@/server/brokers/sources';
import type { BrokerAddress } from '@/server/rabbitmq/address';
import { applyPlan } from '@/server/rabbitmq/deploy/apply';
import { proposeDeployment } from '@/server/rabbitmq/deploy/propose';
import { listVhosts, readLiveDefinitions } from '@/server/rabbitmq/management/definitions';
import { readSnapshot } from '@/server/rabbitmq/management/snapshot';
import { requireOwner, type Ownership } from '../security/owner';
import { readJson, respond } from './requests';

const target = z.strictObject({ name: z.string(), onBroker: z.string().min(1).max(255).nullable() });
const planBody = z.object({ document: z.unknown(), vhosts: z.array(target).default([]) });
const deployBody = planBody.extend({ fingerprint: z.string(), accept_risks: z.boolean().default(false) });

/**
 * The routes under /api/brokers. They use the server's login on real vhosts, so only the owner may call them.
 */
export class BrokerRoutes {
  /** Deployments run one at a time. Otherwise each would plan without the other's objects. */
  private readonly deployLock = new Mutex();
  /** The reads of watched vhosts that are in progress. Equal requests share one, to spare a slow broker. */
  private readonly pendingSnapshots = new Map<string, Promise<Snapshot>>();

  constructor(
    private readonly sources: BrokerSource[],
    private readonly ownership: Ownership,
  ) {}

  vhosts(request: Request, name: string): Promise<Response> {
    const managementOnly = new URL(request.url).searchParams.get('management_only') === 'true';
    return this.onBroker(request, name, async (address) => ({
      vhosts: await listVhosts({ ...address, managementOnly }),
      default: address.vhost,
    }));
  }

  definitions(request: Request, name: string): Promise<Response> {
    const vhost = new URL(request.url).searchParams.get('vhost') || undefined;
    return this.onBroker(request, name, (address) => readLiveDefinitions(address, vhost));
  }

  watch(request: Request, name: string): Promise<Response> {
    const query = new URL(request.url).searchParams;
    const vhost = query.get('vhost') ?? '';
    const options = { definitions: query.get('definitions') === 'true', past: query.get('past') === 'true' };
    return this.onBroker(request, name, (address) => {
      const key = JSON.stringify([name, vhost, options]);
      const pending =
        this.pendingSnapshots.get(key) ??
        readSnapshot(address, vhost, options).finally(() => this.pendingSnapshots.delete(key));
      this.pendingSnapshots.set(key, pending);
      return pending;
    });
  }

  plan(request: Request, name: string): Promise<Response> {
    return this.onBroker(request, name, async (address) => {
      const { document, vhosts } = validate(planBody, await readJson(request), 'The body');
      return proposeDeployment(address, loadDocument(document), vhosts);
    });
  }

  /** Makes the plan again, and applies it only if it equals the plan that the user confirmed. */
  deploy(request: Request, name: string): Promise<Response> {
    return this.onBroker(request, name, async (address) => {
      const body = validate(deployBody, await readJson(request), 'The body');
      const document = loadDocument(body.document);
      return this.deployLock.run(async () => {
        const plan = await proposeDeployment(address, document, body.vhosts);
        const refusal = (code: FailureCode, cause: string): CodedError =>
          new CodedError(code, `${cause} Nothing was changed.`);
        if (plan.fingerprint !== body.fingerprint)
          throw refusal('plan-changed', 'The broker or the document has changed since that plan was made.');
        if (plan.obstacles[0]) throw refusal('plan-blocked', plan.obstacles[0].message);
        if (plan.risks[0] && !body.accept_risks) throw refusal('risks-not-accepted', plan.risks[0]);
        await applyPlan(address, plan);
        return { made: plan.additions.length };
      });
    });
  }

  private onBroker(
    request: Request,
    name: string,
    handle: (address: BrokerAddress) => Promise<object>,
  ): Promise<Response> {
    return respond(async () => {
      requireOwner(request, this.ownership);
      return Response.json(await handle(this.addressOf(name)), { headers: { 'cache-control': 'no-store' } });
    });
  }

  private addressOf(name: string): BrokerAddress {
    const source = this.sources.find((source) => source.name === name);
    if (source?.address) return source.address;
    if (source) {
      throw new CodedError(
        'not-real',
        'The built-in broker keeps nothing between runs, so it has no vhosts to read or deploy to. ' +
          'Start Warren with --broker amqp://HOST.',
      );
    }
    const names = this.sources.map((source) => `"${source.name}"`).join(', ');
    throw new CodedError('unknown-broker', `The route must name one of this server's brokers: ${names}.`);
  }
}
