export interface WatchTarget {
  broker: string;
  vhost: string;
}

/** The address of the page that watches a vhost. */
export const watchAddress = (target: WatchTarget): string => `/vhost?${new URLSearchParams({ ...target })}`;

export const brokerRoute = (broker: string, path: string): string =>
  `/api/brokers/${encodeURIComponent(broker)}/${path}`;
