import { cacheNameOf, type OfflineFiles } from '@/lib/site/offline';

// Makes a static site work offline. Each version of the site has a cache, which is kept only if it is complete.
// A page names its scripts by their hashes, so whichever cache a script comes from, it belongs to that page.

declare const SITE: OfflineFiles;

// TypeScript cannot load the types of pages and of service workers in one project.
interface WorkerEvent {
  request: Request;
  waitUntil(work: Promise<unknown>): void;
  respondWith(response: Promise<Response>): void;
}

declare const self: {
  registration: ServiceWorkerRegistration;
  clients: { claim(): Promise<void> };
  skipWaiting(): Promise<void>;
  addEventListener(type: 'install' | 'activate' | 'fetch', listener: (event: WorkerEvent) => void): void;
};

/** How long a page is awaited from the network before the stored one is used. */
const NETWORK_TIMEOUT_MS = 3_000;

const { scope } = self.registration;
const cacheName = cacheNameOf(scope, SITE.version);

const findStored = (path: string): Promise<Response | undefined> => caches.match(scope + path, { cacheName });

/** A tab of an older version may ask for an asset that only an older cache has. */
const findAsset = (path: string): Promise<Response | undefined> => caches.match(scope + path);

async function download(path: string, cache: RequestCache): Promise<Response> {
  const response = await fetch(scope + path, { cache });
  if (!response.ok) throw new Error(`${path} could not be stored: the server answered ${response.status}.`);
  // The copy has no record of a redirect, which a browser would refuse to navigate to, and no `Vary` header.
  const headers = { 'content-type': response.headers.get('content-type') ?? '' };
  return new Response(await response.blob(), { headers });
}

async function downloadPage(path: string): Promise<Response> {
  const response = await download(path, 'no-cache');
  if ((await response.clone().text()).includes(SITE.version)) return response;
  throw new Error(`${path} belongs to another version. The site may be in the middle of an update.`);
}

/** If this fails, the browser keeps the earlier service worker, and tries again at the next visit. */
async function install(): Promise<void> {
  const files = await Promise.all([
    ...SITE.assets.map(
      async (path) => [path, (await findAsset(path)) ?? (await download(path, 'default'))] as const,
    ),
    ...SITE.pages.map(async (path) => [path, await downloadPage(path)] as const),
    ...SITE.others.map(async (path) => [path, await download(path, 'no-cache')] as const),
  ]);
  const cache = await caches.open(cacheName);
  await Promise.all(files.map(([path, response]) => cache.put(scope + path, response)));
  await self.skipWaiting();
}

async function deleteUnusedVersions(): Promise<void> {
  const { held = [] } = await navigator.locks.query();
  const inUse = [cacheName, ...held.map(({ name }) => name)];
  for (const name of await caches.keys())
    if (name.startsWith(cacheNameOf(scope, '')) && !inUse.includes(name)) await caches.delete(name);
}

/** The network comes first, so that a reload always shows the newest version. */
async function fetchOrUseStored(request: Request, stored: Response | undefined): Promise<Response> {
  if (!stored) return fetch(request);
  const fresh = fetch(request, { cache: 'no-cache' }).then(
    (response) => (response.status >= 500 ? stored : response),
    () => stored,
  );
  const timeout = new Promise<Response>((resolve) => setTimeout(resolve, NETWORK_TIMEOUT_MS, stored));
  return Promise.race([fresh, timeout]);
}

function respond(request: Request, path: string): Promise<Response> | undefined {
  if (path.startsWith('assets/')) return findAsset(path).then((stored) => stored ?? fetch(request));
  if (SITE.pages.includes(`${path}/`))
    return fetchOrUseStored(request, Response.redirect(`${scope}${path}/${new URL(request.url).search}`));
  const file = path.replace(/(^|\/)index\.html$/, '$1');
  // The site may share its folder with other pages, which are left to the browser.
  if (!SITE.pages.includes(file) && !SITE.others.includes(file)) return undefined;
  return findStored(file).then((stored) => fetchOrUseStored(request, stored));
}

self.addEventListener('install', (event) => event.waitUntil(install()));

self.addEventListener('activate', (event) =>
  event.waitUntil(self.clients.claim().then(deleteUnusedVersions)),
);

self.addEventListener('fetch', (event) => {
  const { url, method } = event.request;
  const [address = ''] = url.split(/[?#]/);
  const response =
    method === 'GET' && address.startsWith(scope) && respond(event.request, address.slice(scope.length));
  if (response) event.respondWith(response);
});
