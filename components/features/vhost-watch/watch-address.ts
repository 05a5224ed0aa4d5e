export interface WatchTarget {
  broker: string;
  vhost: string;
}

/** The address of the page that watches a vhost. */
export const watchAddress = (target: WatchTarget): string => `/vhost?${new URLSearchParams({ ...target })}`;
