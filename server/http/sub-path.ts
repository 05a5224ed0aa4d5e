import { InputError } from '@/lib/document/io/load';

// A server may stand under a path of its `--public-url`, such as https://example.org/warren. The proxy may remove
// that path from a request, or leave it there. The pages need to know nothing, because their addresses are relative.

/** The first folders of Warren's own paths. Under one of these, a request's path could be read in two ways. */
const OWN_FOLDERS = [
  '_next',
  'api',
  'assets',
  'embed',
  'lessons',
  'licences.txt',
  'schema.json',
  'socket.io',
  'vhost',
  'watch',
];

/** Clients and proxies may encode a folder's name differently, such as `~`, `%7e` and `%7E`. */
function decode(folder: string): string | undefined {
  try {
    return decodeURIComponent(folder);
  } catch {
    return undefined;
  }
}

function splitQuery(url: string): [path: string, query: string] {
  const [path = ''] = url.split('?');
  return [path, url.slice(path.length)];
}

/** The path of the public URL, with no slash at its end. It is empty if there is none. */
export function subPathOf(publicUrl: string | undefined): string {
  const subPath = publicUrl === undefined ? '' : new URL(publicUrl).pathname.replace(/\/$/, '');
  const folders = subPath.split('/').slice(1).map(decode);
  if (folders.includes(undefined))
    throw new InputError('The path of --public-url has a stray "%". Write it as %25.');
  if (folders.includes(''))
    throw new InputError('The path of --public-url has two slashes in a row. Remove one.');
  const [first = ''] = folders;
  if (!OWN_FOLDERS.includes(first)) return subPath;
  throw new InputError(`The path of --public-url cannot start with /${first}, which Warren uses itself.`);
}

/** For the sub-path without its last slash, the result has an empty path. */
export function withoutSubPath(url: string, subPath: string): string {
  const [path, query] = splitQuery(url);
  const [expected, actual] = [subPath.split('/'), path.split('/')];
  const isInside = expected.every(
    (folder, index) => index < actual.length && decode(folder) === decode(actual[index] ?? ''),
  );
  return isInside ? ['', ...actual.slice(expected.length)].join('/') + query : url;
}

/** Removes dot segments, repeated slashes and the last slash. */
function normalise(path: string): string {
  const { pathname } = new URL(path.replace(/[/\\]+/g, '/'), 'http://localhost');
  return pathname.replace(/(?<=.)\/$/, '');
}

/** Where to redirect a request, if anywhere. `url` is the result of `withoutSubPath`. */
export function findRedirect(url: string, subPath: string): string | undefined {
  const [path, query] = splitQuery(url);
  // The page's relative addresses need the last slash.
  if (path === '') return `${subPath}/${query}`;
  // Next would redirect these too, but to an address outside the sub-path.
  const normal = path.startsWith('/api/') ? normalise(path) : path;
  return normal === path ? undefined : subPath + normal + query;
}
