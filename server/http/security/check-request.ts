import type { IncomingMessage } from 'node:http';
import { HttpError } from '../status';
import { isOwnHost, type ServerNames } from './hosts';
import { isSameOrigin } from './origin';

const PATHS_WITH_BODIES = /^\/(api|socket\.io)\//;

/** Why a request or an upgrade goes no further, to the page, the routes or the socket. */
export function checkRequest(
  request: IncomingMessage,
  names: ServerNames,
  dev: boolean,
): HttpError | undefined {
  const { url = '', method, headers } = request;
  if (!isOwnHost(headers.host, names))
    return new HttpError(
      403,
      'wrong-host',
      'Warren does not answer to this host name. Open it at localhost or by its address, or start it with --public-url and this name.',
    );
  if (!isSameOrigin(request, names.publicUrl))
    return new HttpError(403, 'cross-origin', 'Pages of other sites may not call Warren.');
  // A whole URL in place of a path asks for a proxy.
  if (!url.startsWith('/')) return new HttpError(400, 'invalid', 'A request must be for a path.');
  const [path = ''] = url.split('?');
  try {
    decodeURIComponent(path);
  } catch {
    return new HttpError(400, 'invalid', 'The path has a stray "%". Write it as %25.');
  }
  // While developing, Next has routes and a socket of its own.
  if (dev || PATHS_WITH_BODIES.test(path) || method === 'GET' || method === 'HEAD') return undefined;
  return new HttpError(404, 'no-such-route', `There is no route ${method} ${path}.`);
}
