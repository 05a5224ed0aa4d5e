import type { IncomingMessage } from 'node:http';
import { CodedError } from '@/lib/errors/coded-error';
import { isOwnHost, type ServerNames } from './hosts';
import { isSameOrigin } from './origin';

const PATHS_WITH_BODIES = /^\/(api|socket\.io)\//;

/**
 * Checks every request and upgrade before the page, the routes or the socket see it. Returns the error to
 * answer with, if any.
 */
export function checkRequest(request: IncomingMessage, names: ServerNames): CodedError | undefined {
  const { url = '', method, headers } = request;
  if (!isOwnHost(headers.host, names))
    return new CodedError(
      'wrong-host',
      'Warren does not answer to this host name. Open it at localhost or by its address, or start it with --public-url and this name.',
    );
  if (!isSameOrigin(request, names.publicUrl))
    return new CodedError('cross-origin', 'Pages of other sites may not call Warren.');
  // A full URL instead of a path is a request for a proxy.
  if (!url.startsWith('/')) return new CodedError('invalid', 'A request must be for a path.');
  const [path = ''] = url.split('?');
  try {
    decodeURIComponent(path);
  } catch {
    return new CodedError('invalid', 'The path has a stray "%". Write it as %25.');
  }
  if (PATHS_WITH_BODIES.test(path) || method === 'GET' || method === 'HEAD') return undefined;
  return new CodedError('no-such-route', `There is no route ${method} ${path}.`);
}
