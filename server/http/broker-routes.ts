import type { BrokerSource } from '../brokers';
import type { BrokerAddress } from '../rabbitmq/address';
import { listVhosts, readLive } from '../rabbitmq/live';
import { respond } from './calls';
import { HttpError } from './errors';
import { isLocalHost } from './origin';

/**
 * The routes that reach real vhosts with the server's login. They ask for no token, so they answer only
 * this machine's own users.
 */
export class BrokerRoutes {
  constructor(
    private readonly sources: BrokerSource[],
    private readonly isOnLoopback: boolean,
  ) {}

  vhosts(request: Request, name: string): Promise<Response> {
    return this.onBroker(request, name, async (address) => ({
      vhosts: await listVhosts(address),
      default: address.vhost,
    }));
  }

  definitions(request: Request, name: string): Promise<Response> {
    const vhost = new URL(request.url).searchParams.get('vhost') || undefined;
    return this.onBroker(request, name, (address) => readLive(address, vhost));
  }

  private onBroker(
    request: Request,
    name: string,
    handle: (address: BrokerAddress) => Promise<object>,
  ): Promise<Response> {
    return respond(async () => {
      this.requireLocal(request);
      return Response.json(await handle(this.addressOf(name)), { headers: { 'cache-control': 'no-store' } });
    });
  }

  /** The web server has compared Origin with Host, which says nothing until Host is known to be this machine. */
  private requireLocal({ headers }: Request): void {
    if (!this.isOnLoopback) {
      throw new HttpError(
        403,
        'not-loopback',
        "This server listens beyond loopback, so it neither reads nor changes the broker's own vhosts: " +
          'whoever can reach it could. Start it without --host, or use the command line.',
      );
    }
    const host = headers.get('host') ?? '';
    if ([host, headers.get('x-forwarded-host') ?? host].every(isLocalHost)) return;
    throw new HttpError(
      403,
      'wrong-host',
      "The broker's own vhosts are read and changed only from this machine. Open Warren at localhost or 127.0.0.1.",
    );
  }

  private addressOf(name: string): BrokerAddress {
    const source = this.sources.find((one) => one.name === name);
    if (source?.address) return source.address;
    if (source) {
      throw new HttpError(
        400,
        'not-real',
        'The built-in broker keeps nothing between runs, so it has no vhosts to read or deploy to. ' +
          'Start Warren with --broker amqp://HOST.',
      );
    }
    const names = this.sources.map((one) => `"${one.name}"`).join(', ');
    throw new HttpError(400, 'unknown-broker', `The route must name one of this server's brokers: ${names}.`);
  }
}
