import { once } from 'node:events';
import {
  createServer,
  STATUS_CODES,
  type IncomingMessage,
  type Server,
  type ServerResponse,
} from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Duplex } from 'node:stream';
import next from 'next';
import type { Server as Relay } from 'socket.io';
import { InputError } from '@/lib/document/load';
import type { Api } from './api';
import { HttpError } from './errors';
import { objectionTo } from './gate';
import { stampAddress } from './guest';
import { protect } from './headers';
import type { Presentations } from './presentations';
import type { Registry } from './registry';
import { startRelay } from './relay';

declare global {
  /** Route handlers get their own copies of modules, so this is how they reach the server's. */
  var warren: Api | undefined;
}

const isForSocket = ({ url = '' }: IncomingMessage): boolean => url.startsWith('/socket.io/');

const bodyOf = ({ code, message }: HttpError): string => JSON.stringify({ error: { code, message } });

function refuse(response: ServerResponse, error: HttpError): void {
  if (error.code === 'starting') response.setHeader('refresh', '2');
  response.writeHead(error.status, { 'content-type': 'application/json' }).end(bodyOf(error));
}

function refuseUpgrade(socket: Duplex, error: HttpError): void {
  const head = `HTTP/1.1 ${error.status} ${STATUS_CODES[error.status]}\r\nconnection: close\r\ncontent-type: application/json`;
  socket.end(`${head}\r\n\r\n${bodyOf(error)}`, () => socket.destroy());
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
  private readonly http: Server = createServer((request, response) => this.request(request, response));
  /** Next and socket.io attach themselves to this one. It does not listen, and gets only what has passed the gate. */
  private readonly inner: Server = createServer();
  private relay?: Relay;
  private dev = false;
  private objection: (request: IncomingMessage) => HttpError | undefined = () =>
    new HttpError(503, 'starting', 'Warren is starting its broker. Try again in a moment.');

  private constructor(private readonly host: string) {
    this.http.on('upgrade', (request, socket, head) => this.upgrade(request, socket, head));
  }

  static async listen(host: string, port: number): Promise<WebServer> {
    const server = new WebServer(host);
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
    const { publicUrl, key } = api.ownership;
    this.dev = dev;
    globalThis.warren = api;
    const { address: hostname, port } = this.address;
    const app = next({ dir: root, dev, hostname, port, httpServer: this.inner });
    await app.prepare();
    const page = app.getRequestHandler();
    this.inner.on('request', (request, response) => {
      stampAddress(request, publicUrl !== undefined);
      void page(request, response);
    });
    this.relay = startRelay(this.inner, registry, presentations);
    const names = { host: this.host, publicUrl, isShared: key !== undefined };
    this.objection = (request) => objectionTo(request, names, dev);
  }

  refuseRequests(): void {
    // A socket that polls has yet to hear why its run ends.
    const earlier = this.objection;
    this.objection = (request) =>
      isForSocket(request) ? earlier(request) : new HttpError(503, 'stopping', 'Warren is shutting down.');
  }

  async close(): Promise<void> {
    this.relay?.disconnectSockets(true);
    this.http.close();
    this.http.closeAllConnections();
  }

  private request(request: IncomingMessage, response: ServerResponse): void {
    protect(request, response, this.dev);
    const objection = this.objection(request);
    if (objection) refuse(response, objection);
    else this.inner.emit('request', request, response);
  }

  private upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): void {
    socket.on('error', () => socket.destroy());
    const objection = this.objection(request);
    if (objection) refuseUpgrade(socket, objection);
    else if (this.dev || isForSocket(request)) this.inner.emit('upgrade', request, socket, head);
    else
      refuseUpgrade(
        socket,
        new HttpError(404, 'no-such-route', 'Only /socket.io/ takes an upgrade. Use plain HTTP/1.1.'),
      );
  }
}
