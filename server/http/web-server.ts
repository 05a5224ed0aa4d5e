import { once } from 'node:events';
import { createServer, type RequestListener, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import next from 'next';
import type { Server as Relay } from 'socket.io';
import { InputError } from '@/lib/document/load';
import type { Api } from './api';
import { stampAddress } from './guest';
import { isSameOrigin } from './origin';
import type { Presentations } from './presentations';
import type { Registry } from './registry';
import { startRelay } from './relay';

declare global {
  /** Route handlers get their own copies of modules, so this is how they reach the server's. */
  var warren: Api | undefined;
}

function refuse(response: ServerResponse, status: number, code: string, message: string): void {
  response.writeHead(status, { 'content-type': 'application/json' });
  response.end(JSON.stringify({ error: { code, message } }));
}

function listenFailure(error: NodeJS.ErrnoException, host: string, port: number): InputError {
  if (error.code === 'EADDRINUSE')
    return new InputError(`Port ${port} is in use. Choose another with --port.`);
  if (error.code === 'EACCES')
    return new InputError(`You may not use port ${port}. Choose another with --port.`);
  return new InputError(
    `Cannot listen on ${host} (${error.code}). --host must be an address of this machine.`,
  );
}

/** One HTTP server for the page, the routes and the socket. */
export class WebServer {
  private readonly http: Server = createServer((request, response) => this.handle(request, response));
  private relay?: Relay;
  private handle: RequestListener = (_request, response) => {
    response.setHeader('refresh', '2');
    refuse(response, 503, 'starting', 'Warren is starting its broker. Try again in a moment.');
  };

  static async listen(host: string, port: number): Promise<WebServer> {
    const server = new WebServer();
    await once(server.http.listen(port, host), 'listening').catch((error: Error) => {
      throw listenFailure(error, host, port);
    });
    return server;
  }

  get url(): string {
    const { address, family, port } = this.address;
    const host = ['0.0.0.0', '::'].includes(address)
      ? 'localhost'
      : family === 'IPv6'
        ? `[${address}]`
        : address;
    return `http://${host}:${port}`;
  }

  get address(): AddressInfo {
    return this.http.address() as AddressInfo;
  }

  async serve(
    api: Api,
    registry: Registry,
    presentations: Presentations,
    { root, dev }: { root: string; dev: boolean },
  ): Promise<void> {
    const { publicUrl } = api.ownership;
    globalThis.warren = api;
    const { address: hostname, port } = this.address;
    const app = next({ dir: root, dev, hostname, port, httpServer: this.http });
    await app.prepare();
    const page = app.getRequestHandler();
    this.handle = (request, response) => {
      stampAddress(request, publicUrl !== undefined);
      if (isSameOrigin(request, publicUrl)) void page(request, response);
      else refuse(response, 403, 'cross-origin', 'Pages of other sites may not call Warren.');
    };
    this.relay = startRelay(this.http, registry, presentations, publicUrl);
  }

  refuseRequests(): void {
    this.handle = (_request, response) => refuse(response, 503, 'stopping', 'Warren is shutting down.');
  }

  async close(): Promise<void> {
    this.relay?.disconnectSockets(true);
    this.http.close();
    this.http.closeAllConnections();
  }
}
