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
import { InputError } from '@/lib/document/io/load';
import { CodedError } from '@/lib/errors/coded-error';
import { logger } from '@/server/logger';
import { pageFolderIn } from '@/server/site/built-page';
import { PageServer } from './page-server';
import { Api, type ServerParts } from './routes/api';
import { setClientAddress } from './security/caller';
import { checkRequest } from './security/check-request';
import { setSecurityHeaders } from './security/headers';
import { startSocketServer } from './socket/socket-server';
import { STATUS_BY_CODE } from './status';
import { findRedirect, subPathOf, withoutSubPath } from './sub-path';

declare global {
  /**
   * Next gives route handlers their own copies of modules, so they reach the server's objects through this
   * global.
   */
  var warren: Api | undefined;
}

/** The paths of the route handlers in `app`, which Next runs. */
const ROUTE_HANDLER_PATHS = /^\/(api\/|schema\.json(\?|$))/;

const isForSocket = ({ url = '' }: IncomingMessage): boolean => url.startsWith('/socket.io/');

const bodyOf = ({ code, message }: CodedError): string => JSON.stringify({ error: { code, message } });

function refuse(response: ServerResponse, error: CodedError): void {
  if (error.code === 'starting') response.setHeader('refresh', '2');
  response.writeHead(STATUS_BY_CODE[error.code], { 'content-type': 'application/json' }).end(bodyOf(error));
}

function refuseUpgrade(socket: Duplex, error: CodedError): void {
  const head = `HTTP/1.1 ${STATUS_BY_CODE[error.code]} ${STATUS_CODES[STATUS_BY_CODE[error.code]]}\r\nconnection: close\r\ncontent-type: application/json`;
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
  private readonly http: Server = createServer((request, response) => this.handleRequest(request, response));
  /**
   * Next and socket.io attach to this inner server. It never listens, and gets only requests that passed
   * `checkRequest`.
   */
  private readonly inner: Server = createServer();
  private socketServer?: Relay;

  private findError: (request: IncomingMessage) => CodedError | undefined = () =>
    new CodedError('starting', 'Warren is starting its broker. Try again in a moment.');

  private constructor(
    private readonly host: string,
    private readonly subPath: string,
  ) {
    this.http.on('upgrade', (request, socket, head) => this.handleUpgrade(request, socket, head));
  }

  static async listen(host: string, port: number, publicUrl?: string): Promise<WebServer> {
    const server = new WebServer(host, subPathOf(publicUrl));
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

  async serve(parts: ServerParts, { root, dev }: { root: string; dev: boolean }): Promise<void> {
    const { publicUrl, key } = parts.ownership;

    globalThis.warren = new Api(parts);
    const { address: hostname, port } = this.address;
    const pages = new PageServer(parts, pageFolderIn(root, dev), dev);
    const app = next({ dir: root, dev, hostname, port, httpServer: this.inner });
    await app.prepare();
    const routeHandlers = app.getRequestHandler();
    this.inner.on('request', (request, response) => {
      setClientAddress(request, publicUrl !== undefined);
      if (ROUTE_HANDLER_PATHS.test(request.url ?? '')) return void routeHandlers(request, response);
      pages.respond(request, response).catch((error: Error) => {
        logger.error(error, 'A page could not be served');
        refuse(response, new CodedError('internal', 'Warren could not read its own page. Its log says why.'));
      });
    });
    this.socketServer = startSocketServer(this.inner, parts.runs, parts.presentations);
    const names = { host: this.host, publicUrl, isShared: key !== undefined };
    this.findError = (request) => checkRequest(request, names);
  }

  refuseRequests(): void {
    // A client that uses HTTP polling still has to fetch the reason why its run ended.
    const earlier = this.findError;
    this.findError = (request) =>
      isForSocket(request) ? earlier(request) : new CodedError('stopping', 'Warren is shutting down.');
  }

  async close(): Promise<void> {
    this.socketServer?.disconnectSockets(true);
    this.http.close();
    this.http.closeAllConnections();
  }

  private handleRequest(request: IncomingMessage, response: ServerResponse): void {
    setSecurityHeaders(response);
    const url = withoutSubPath(request.url ?? '', this.subPath);
    const location = findRedirect(url, this.subPath);
    request.url = location ?? url;
    const error = this.findError(request);
    if (error) refuse(response, error);
    else if (location) response.writeHead(308, { location }).end();
    else this.inner.emit('request', request, response);
  }

  private handleUpgrade(request: IncomingMessage, socket: Duplex, head: Buffer): void {
    socket.on('error', () => socket.destroy());
    request.url = withoutSubPath(request.url ?? '', this.subPath);
    const error = this.findError(request);
    if (error) refuseUpgrade(socket, error);
    else if (isForSocket(request)) this.inner.emit('upgrade', request, socket, head);
    else
      refuseUpgrade(
        socket,
        new CodedError('no-such-route', 'Only /socket.io/ takes an upgrade. Use plain HTTP/1.1.'),
      );
  }
}
