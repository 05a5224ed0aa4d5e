import { siteUrl } from '@/components/state/page';
import { cacheNameOf, SERVICE_WORKER_FILE } from '@/lib/site/offline';

/** The service worker downloads the whole site, so it waits until the page has what it needs first. */
const START_DELAY_MS = 1_500;

/** Stores this version of a static site for use offline, and keeps it stored while this tab is open. */
export function workOffline(version: string): void {
  // Browsers offer both only over HTTPS and on localhost, and refuse both if storage is blocked.
  if (!('serviceWorker' in navigator && 'locks' in navigator)) return;
  const report = (error: Error): void => console.warn(`Warren will not work offline. ${error.message}`);
  const untilClosed = (): Promise<never> => new Promise(() => undefined);
  navigator.locks.request(cacheNameOf(siteUrl('/'), version), { mode: 'shared' }, untilClosed).catch(report);
  setTimeout(
    () =>
      navigator.serviceWorker
        .register(siteUrl(`/${SERVICE_WORKER_FILE}`), { updateViaCache: 'none' })
        .catch(report),
    START_DELAY_MS,
  );
}
