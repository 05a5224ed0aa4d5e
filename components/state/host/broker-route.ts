/** The address of one of the HTTP API's routes for a broker. `path` may include a query. */
export const brokerRoute = (broker: string, path: string): string =>
  `/api/brokers/${encodeURIComponent(broker)}/${path}`;
