import { InputError } from '@/lib/document/io/load';
import { MANAGEMENT_PORTS, ManagementDiscovery, type DiscoveryOptions } from './management-discovery';

export interface Login {
  username: string;
  password: string;
}

/** The CA certificates that a broker's certificate is verified against, instead of the system's. */
export interface CertificateAuthority {
  file: string;
  pem: string;
}

/** The address of one node of a broker, with the other nodes of its cluster as `peers`. */
export interface BrokerAddress {
  amqp: URL;
  /** The vhost named in the URL. */
  vhost: string;
  /**
   * The management API's URL, without the login and ending in a slash. With `discovery` it is only the first
   * candidate, so read it through `managementUrlOf`.
   */
  management: string;
  /** Set for an amqps:// URL whose management API was not given. Copies of the address share this object. */
  discovery?: ManagementDiscovery;
  managementLogin: Login;
  /** Host and port. It holds no password, so it is safe to show. */
  label: string;
  authority?: CertificateAuthority;
  /** The URL that other brokers and external applications use, when it differs from Warren's. */
  publicUrl?: URL;
  /** The other nodes of the cluster, in the order in which they are tried after this node. */
  peers: BrokerAddress[];
}

function parseUrl(text: string, protocols: string[], subject: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url?.hostname && protocols.includes(url.protocol)) return url;
  // The error does not quote the text, which may contain a password.
  throw new InputError(
    `${subject} must be a URL that starts with ${protocols.map((p) => `${p}//`).join(' or ')}.`,
  );
}

function decodeUrlPart(part: string): string {
  try {
    return decodeURIComponent(part);
  } catch {
    throw new InputError('The broker URL has a stray "%". Write it as %25.');
  }
}

function loginOf(url: URL): Login | undefined {
  if (url.username === '' && url.password === '') return undefined;
  return { username: decodeUrlPart(url.username), password: decodeUrlPart(url.password) };
}

interface AddressOptions extends DiscoveryOptions {
  authority?: CertificateAuthority;
  publicUrl?: string;
}

function parseNode(
  amqpUrl: string,
  managementUrl: string | undefined,
  options: AddressOptions,
): BrokerAddress {
  const amqp = parseUrl(amqpUrl, ['amqp:', 'amqps:'], 'The broker');
  const discovery =
    managementUrl === undefined && amqp.protocol === 'amqps:'
      ? new ManagementDiscovery(amqp.hostname, options.authority?.pem, options)
      : undefined;
  const management = parseUrl(
    managementUrl ?? discovery?.url ?? `http://${amqp.hostname}:${MANAGEMENT_PORTS.http}`,
    ['http:', 'https:'],
    'The management API',
  );
  return {
    amqp,
    vhost: decodeUrlPart(amqp.pathname.slice(1)) || '/',
    management: `${management.origin}${management.pathname.replace(/\/(api\/?)?$/, '')}/`,
    discovery,
    managementLogin: loginOf(management) ?? loginOf(amqp) ?? { username: 'guest', password: 'guest' },
    label: `${amqp.hostname}:${amqp.port || (amqp.protocol === 'amqps:' ? 5671 : 5672)}`,
    peers: [],
  };
}

/** A comma separates two URLs only when a scheme follows, because a password may contain a comma. */
const NEXT_URL = /,\s*(?=[a-z]+:\/\/)/;

/**
 * Both strings may be comma-separated lists of a cluster's nodes. A single management URL applies to all
 * nodes.
 */
export function parseAddress(
  amqpUrls: string,
  managementUrls?: string,
  options: AddressOptions = {},
): BrokerAddress {
  const { authority, publicUrl } = options;
  const [urls, apis] = [amqpUrls.split(NEXT_URL), managementUrls?.split(NEXT_URL) ?? []];
  if (apis.length > 1 && apis.length !== urls.length)
    throw new InputError(
      `The broker has ${urls.length} nodes and ${apis.length} management APIs. Give one for each.`,
    );
  const shared = {
    authority,
    publicUrl:
      publicUrl === undefined ? undefined : parseUrl(publicUrl, ['amqp:', 'amqps:'], 'The public URL'),
  };
  const [first, ...peers] = urls.map((url, index) => ({
    ...parseNode(url, apis[index] ?? apis[0], options),
    ...shared,
  }));
  return { ...(first as BrokerAddress), peers };
}

/** The URL of a node's management API: the discovered URL, or the first candidate before discovery. */
export function managementUrlOf({ management, discovery }: BrokerAddress): string {
  return discovery?.url ?? management;
}

/** One address per node, starting with the given node. Each address lists the other nodes as its peers. */
export function nodesOf(address: BrokerAddress): BrokerAddress[] {
  const nodes = [{ ...address, peers: [] }, ...address.peers];
  return nodes.map((node, index) => ({
    ...node,
    peers: [...nodes.slice(index + 1), ...nodes.slice(0, index)],
  }));
}

export function withoutPeers(node: BrokerAddress): BrokerAddress {
  return { ...node, peers: [] };
}

export function urlForVhost(address: BrokerAddress, vhost: string): string {
  const url = new URL(address.amqp);
  url.pathname = `/${encodeURIComponent(vhost)}`;
  return url.href;
}

export function amqpLogin(address: BrokerAddress): Login {
  return loginOf(address.amqp) ?? { username: 'guest', password: 'guest' };
}

export function amqpUsername(address: BrokerAddress): string {
  return amqpLogin(address).username;
}
