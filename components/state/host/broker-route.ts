import { siteUrl } from '../page';

/** The address of one of the HTTP API's routes for a broker. `path` may include a query. */
export const brokerRoute = (broker: string, path: string): string =>
  siteUrl(`/api/brokers/${encodeURIComponent(broker)}/${path}`);
