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
import { Api, type ServerParts } from './routes/api';
import { setClientAddress } from './security/caller';
import { checkRequest } from './security/check-request';
import { setSecurityHeaders } from './security/headers';
import { startSocketServer } from './socket/socket-server';
import { STATUS_BY_CODE } from './status';

declare global {
  /**
   * Next gives route handlers their own copies of modules, so they reach the server's objects through this
   * global.
   */
  var warren: Api | undefined;
}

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
  private readonly http: Server = createServer((handleRequest, response) =>
    this.handleRequest(handleRequest, response),
  );
  /**
   * Next and socket.io attach to this inner server. It never listens, and gets only requests that passed
   * `checkRequest`.
   */
  private readonly inner: Server = createServer();
  private socketServer?: Relay;
  private dev = false;
  private findError: (handleRequest: IncomingMessage) => CodedError | undefined = () =>
    new CodedError('starting', 'Warren is starting its broker. Try again in a moment.');

  private constructor(private readonly host: string) {
    this.http.on('upgrade', (handleRequest, socket, head) => this.handleUpgrade(handleRequest, socket, head));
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

  async serve(parts: ServerParts, { root, dev }: { root: string; dev: boolean }): Promise<void> {
    const { publicUrl, key } = parts.ownership;
    this.dev = dev;
    globalThis.warren = new Api(parts);
    const { address: hostname, port } = this.address;
    const app = next({ dir: root, dev, hostname, port, httpServer: this.inner });
    await app.prepare();
    const page = app.getRequestHandler();
    this.inner.on('request', (handleRequest, response) => {
      setClientAddress(handleRequest, publicUrl !== undefined);
      void page(handleRequest, response);
    });
    this.socketServer = startSocketServer(this.inner, parts.runs, parts.presentations);
    const names = { host: this.host, publicUrl, isShared: key !== undefined };
    this.findError = (handleRequest) => checkRequest(handleRequest, names, dev);
  }

  refuseRequests(): void {
    // A client that uses HTTP polling still has to fetch the reason why its run ended.
    const earlier = this.findError;
    this.findError = (handleRequest) =>
      isForSocket(handleRequest)
        ? earlier(handleRequest)
        : new CodedError('stopping', 'Warren is shutting down.');
  }

  async close(): Promise<void> {
    this.socketServer?.disconnectSockets(true);
    this.http.close();
    this.http.closeAllConnections();
  }

  private handleRequest(handleRequest: IncomingMessage, response: ServerResponse): void {
    setSecurityHeaders(handleRequest, response, this.dev);
    const findError = this.findError(handleRequest);
    if (findError) refuse(response, findError);
    else this.inner.emit('request', handleRequest, response);
  }

  private handleUpgrade(handleRequest: IncomingMessage, socket: Duplex, head: Buffer): void {
    socket.on('error', () => socket.destroy());
    const findError = this.findError(handleRequest);
    if (findError) refuseUpgrade(socket, findError);
    else if (this.dev || isForSocket(handleRequest)) this.inner.emit('upgrade', handleRequest, socket, head);
    else
      refuseUpgrade(
        socket,
        new CodedError('no-such-route', 'Only /socket.io/ takes an upgrade. Use plain HTTP/1.1.'),
      );
  }
}
