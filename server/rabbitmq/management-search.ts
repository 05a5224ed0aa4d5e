import { once } from 'node:events';
import { request as plainRequest, type IncomingMessage } from 'node:http';
import { request as secureRequest } from 'node:https';

/** A firewall may drop a connection to a closed port without a word. */
const PROBE_TIMEOUT_MS = 4_000;

export interface ManagementPorts {
  /** The management plugin's own port for TLS. */
  https: number;
  /** Where hosted brokers put the API. Another web site may be there instead. */
  web: number;
  http: number;
}

export const MANAGEMENT_PORTS: ManagementPorts = { https: 15671, web: 443, http: 15672 };

export interface SearchOptions {
  ports?: ManagementPorts;
  /** Is told when the login is going to be sent without TLS. */
  warn?(message: string): void;
}

export function isCertificateError(code: unknown): boolean {
  return /CERT|SIGNATURE/.test(String(code));
}

/** Makes a request with no login. Resolves to the answer's head, or to the error. */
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

function isManagementApi(answer: IncomingMessage | Error): boolean {
  if (answer instanceof Error || answer.statusCode !== 401) return false;
  return /realm="RabbitMQ Management"/i.test(answer.headers['www-authenticate'] ?? '');
}

/** Finds the management API of a node that is reached over TLS, without sending a login to any candidate. */
export class ManagementSearch {
  /** The first candidate, until the API has been found. */
  url: string;
  private readonly candidates: Record<keyof ManagementPorts, string>;
  private search?: Promise<boolean>;

  constructor(
    private readonly hostname: string,
    private readonly ca: string | undefined,
    private readonly options: SearchOptions = {},
  ) {
    const { https, web, http } = options.ports ?? MANAGEMENT_PORTS;
    const urlOf = (scheme: string, port: number): string => new URL(`${scheme}://${hostname}:${port}`).href;
    this.candidates = { https: urlOf('https', https), web: urlOf('https', web), http: urlOf('http', http) };
    this.url = this.candidates.https;
  }

  /** What to say when `find` has failed. */
  get failure(): string {
    const { https, web, http } = this.candidates;
    return `the management API does not answer at ${https}, ${web} or ${http}`;
  }

  /** Sets `url`. A search that fails is made again by the next call, since the broker may only be down. */
  find(): Promise<boolean> {
    return (this.search ??= this.choose().then((url) => {
      if (url === undefined) this.search = undefined;
      else this.url = url;
      return url !== undefined;
    }));
  }

  private async choose(): Promise<string | undefined> {
    const { https, web, http } = this.candidates;
    const own = await probe(https, this.ca);
    // A broker that offers TLS is never used without it. An untrusted certificate is reported by the first call.
    if (!(own instanceof Error) || isCertificateError((own as NodeJS.ErrnoException).code)) return https;
    if (isManagementApi(await probe(web, this.ca))) return web;
    if (!isManagementApi(await probe(http, this.ca))) return undefined;
    this.options.warn?.(
      `No management API answers over HTTPS on ${this.hostname}, so the login is sent unencrypted to ${http}. ` +
        'Turn on TLS for the API, or choose its address with --management.',
    );
    return http;
  }
}
