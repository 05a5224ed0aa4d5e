import { InputError } from '@/lib/document/io/load';

// A server may stand under a path of its `--public-url`, such as https://example.org/warren. The proxy may remove
// that path from a request, or leave it there. The pages need to know nothing, because their addresses are relative.

/** The first folders of Warren's own paths. Under one of these, a request's path could be read in two ways. */
const OWN_FOLDERS = ['api', 'assets', 'embed', 'lessons', 'socket.io', 'vhost', 'watch'];

/** The path of the public URL, with no slash at its end. It is empty if there is none. */
export function subPathOf(publicUrl: string | undefined): string {
  const subPath = publicUrl === undefined ? '' : new URL(publicUrl).pathname.replace(/\/$/, '');
  const [, first = ''] = subPath.split('/');
  if (!OWN_FOLDERS.includes(first)) return subPath;
  throw new InputError(`The path of --public-url cannot start with /${first}, which Warren uses itself.`);
}

export const withoutSubPath = (url: string, subPath: string): string =>
  url.startsWith(`${subPath}/`) ? url.slice(subPath.length) : url;

/** Where to redirect a request for the sub-path without its last slash. Relative addresses need that slash. */
export function findRedirect(url: string, subPath: string): string | undefined {
  const [path] = url.split('?');
  return subPath && path === subPath ? `${subPath}/${url.slice(subPath.length)}` : undefined;
}
