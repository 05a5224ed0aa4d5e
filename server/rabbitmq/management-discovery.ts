import { once } from 'node:events';
import { request as plainRequest, type IncomingMessage } from 'node:http';
import { request as secureRequest } from 'node:https';
import { classifyCertificateError } from './error-classification';

/** A firewall may silently drop a connection to a closed port. */
const PROBE_TIMEOUT_MS = 4_000;

export interface ManagementPorts {
  /** The management plugin's default TLS port. */
  https: number;
  /** The port that hosted brokers use for the API. An unrelated web site may be there instead. */
  web: number;
  http: number;
}

export const MANAGEMENT_PORTS: ManagementPorts = { https: 15671, web: 443, http: 15672 };

export interface DiscoveryOptions {
  ports?: ManagementPorts;
  /** Called when the login is about to be sent without TLS. */
  warn?(message: string): void;
}

/**
 * Makes a request without credentials. Resolves to the response, of which only the head is read, or to the
 * error.
 */
async function probe(url: string, ca: string | undefined): Promise<IncomingMessage | Error> {
  const options = { ca, agent: false, signal: AbortSignal.timeout(PROBE_TIMEOUT_MS) };
  const request = (url.startsWith('https:') ? secureRequest : plainRequest)(`${url}api/whoami`, options);
  try {
    const [response] = (await once(request.end(), 'response')) as [IncomingMessage];
    return response;
  } catch (error) {
    return error as Error;
  } finally {
    request.on('error', () => undefined).destroy();
  }
}

function isManagementApi(response: IncomingMessage | Error): boolean {
  if (response instanceof Error || response.statusCode !== 401) return false;
  return /realm="RabbitMQ Management"/i.test(response.headers['www-authenticate'] ?? '');
}

/**
 * Finds the management API of an amqps:// node by probing the usual ports. The probes carry no credentials.
 */
export class ManagementDiscovery {
  /** The first candidate, until the API has been found. */
  url: string;
  private readonly candidates: Record<keyof ManagementPorts, string>;
  private search?: Promise<boolean>;

  constructor(
    private readonly hostname: string,
    private readonly ca: string | undefined,
    private readonly options: DiscoveryOptions = {},
  ) {
    const { https, web, http } = options.ports ?? MANAGEMENT_PORTS;
    const urlOf = (scheme: string, port: number): string => new URL(`${scheme}://${hostname}:${port}`).href;
    this.candidates = { https: urlOf('https', https), web: urlOf('https', web), http: urlOf('http', http) };
    this.url = this.candidates.https;
  }

  /** The reason to report when `find` has failed. */
  get failureReason(): string {
    const { https, web, http } = this.candidates;
    return `the management API does not answer at ${https}, ${web} or ${http}`;
  }

  /**
   * Sets `url`, and resolves to whether the API was found. A failure is not cached, because the broker may
   * only be down.
   */
  find(): Promise<boolean> {
    return (this.search ??= this.probeCandidates().then((url) => {
      if (url === undefined) this.search = undefined;
      else this.url = url;
      return url !== undefined;
    }));
  }

  private async probeCandidates(): Promise<string | undefined> {
    const { https, web, http } = this.candidates;
    const tlsResponse = await probe(https, this.ca);
    // If the TLS port responds, never fall back to plain HTTP. The first API call reports an untrusted
    // certificate.
    if (!(tlsResponse instanceof Error) || classifyCertificateError(tlsResponse)) return https;
    if (isManagementApi(await probe(web, this.ca))) return web;
    if (!isManagementApi(await probe(http, this.ca))) return undefined;
    this.options.warn?.(
      `No management API answers over HTTPS on ${this.hostname}, so the login is sent unencrypted to ${http}. ` +
        'Turn on TLS for the API, or choose its address with --management.',
    );
    return http;
  }
}
