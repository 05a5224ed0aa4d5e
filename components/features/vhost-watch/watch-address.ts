import { siteUrl } from '@/components/state/page';

export interface WatchTarget {
  broker: string;
  vhost: string;
}

/** The address of the page that watches a vhost. */
export const watchAddress = (target: WatchTarget): string =>
  siteUrl(`/vhost?${new URLSearchParams({ ...target })}`);
