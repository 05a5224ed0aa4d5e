import { InputError } from '@/lib/document/load';

export interface Login {
  username: string;
  password: string;
}

export interface BrokerAddress {
  amqp: URL;
  /** The vhost named in the URL. */
  vhost: string;
  /** Without the login, and ending in a slash. */
  management: string;
  managementLogin: Login;
  /** Host and port: safe to show. */
  label: string;
}

function parse(text: string, protocols: string[], what: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url?.hostname && protocols.includes(url.protocol)) return url;
  // The text is not repeated, since it may hold a password.
  throw new InputError(
    `${what} must be a URL that starts with ${protocols.map((p) => `${p}//`).join(' or ')}.`,
  );
}

function decode(part: string): string {
  try {
    return decodeURIComponent(part);
  } catch {
    throw new InputError('The broker URL has a stray "%". Write it as %25.');
  }
}

function loginOf(url: URL): Login | undefined {
  if (url.username === '' && url.password === '') return undefined;
  return { username: decode(url.username), password: decode(url.password) };
}

export function parseAddress(amqpUrl: string, managementUrl?: string): BrokerAddress {
  const amqp = parse(amqpUrl, ['amqp:', 'amqps:'], 'The broker');
  const management = parse(
    managementUrl ?? `http://${amqp.hostname}:15672`,
    ['http:', 'https:'],
    'The management API',
  );
  return {
    amqp,
    vhost: decode(amqp.pathname.slice(1)) || '/',
    management: `${management.origin}${management.pathname.replace(/\/(api\/?)?$/, '')}/`,
    managementLogin: loginOf(management) ?? loginOf(amqp) ?? { username: 'guest', password: 'guest' },
    label: `${amqp.hostname}:${amqp.port || (amqp.protocol === 'amqps:' ? 5671 : 5672)}`,
  };
}

export function urlForVhost(address: BrokerAddress, vhost: string): string {
  const url = new URL(address.amqp);
  url.pathname = `/${encodeURIComponent(vhost)}`;
  return url.href;
}

export function amqpUsername(address: BrokerAddress): string {
  return loginOf(address.amqp)?.username ?? 'guest';
}
