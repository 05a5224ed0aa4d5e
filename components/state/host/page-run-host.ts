import { BUILTIN } from '@/lib/broker/builtin/product';
import type { BrokerSummary, RunHost } from '@/lib/host/run-host';
import type { WorkbenchStorage } from '../storage';
import { isInBrowser } from './browser-run-id';
import { HttpRunHost } from './http-run-host';
import { WorkerRunHost } from './worker-run-host';

/**
 * The host of a page's runs. The built-in broker runs in the browser, unless a run asks for the server. Every other
 * broker is on the server. A static site has no server, and so no `serverBrokers`.
 */
export function createPageHost(
  serverBrokers: BrokerSummary[] | undefined,
  storage: WorkbenchStorage,
): RunHost {
  const browser = new WorkerRunHost(storage.session);
  if (!serverBrokers) return browser;
  const server = new HttpRunHost(serverBrokers);
  return {
    brokers: server.brokers,
    capabilities: server.capabilities,
    create(document, { onServer, ...options } = {}) {
      const isBuiltin = (options.broker ?? serverBrokers[0]?.name) === BUILTIN.name;
      return (isBuiltin && !onServer ? browser : server).create(document, options);
    },
    open: (info) => (isInBrowser(info) ? browser : server).open(info),
    preload: () => browser.preload(),
  };
}
