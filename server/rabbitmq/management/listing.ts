import { z } from 'zod';
import { BrokerUnavailable } from '@/lib/broker/broker-unavailable';
import { InputError } from '@/lib/document/io/load';
import { managementUrlOf, type BrokerAddress } from '../address';
import { AmqpConnection } from '../client/connection';
import { describeApiFailure, GATEWAY_STATUSES, callManagementApi, type ManagementResponse } from './request';

/** The largest page that the management API returns. */
export const PAGE_SIZE = 500;

/** Bindings are not paged, and a busy node can take long to list them all. */
const TIMEOUT_MS = 120_000;

const VHOST_LISTS = ['exchanges', 'queues', 'bindings', 'policies'];

export interface ListingAddress extends BrokerAddress {
  /** Forbids the AMQP connection that would explain an unreachable API. */
  managementOnly?: boolean;
}

/** The login lacks the password, tag or permission for a management API request. */
export class ManagementForbidden extends InputError {
  override readonly code = 'not-allowed';
}

export class NoSuchVhost extends InputError {
  override readonly code = 'no-such-vhost';

  constructor(address: BrokerAddress, vhost: string) {
    super(
      `RabbitMQ at ${address.label} has no vhost "${vhost}" that the login "${address.managementLogin.username}" can see.`,
    );
  }
}

const asSentence = (clause: string): string => `${clause.charAt(0).toUpperCase()}${clause.slice(1)}.`;

/**
 * Explains an unreachable management API. An AMQP connection shows whether the broker is down or only the
 * plugin is off.
 */
async function explainUnreachable(address: ListingAddress, reason: string): Promise<string> {
  if (address.managementOnly)
    return `${asSentence(reason)} Is RabbitMQ running, with the plugin rabbitmq_management?`;
  try {
    await (await AmqpConnection.open(address, address.vhost, 'Warren: is the broker up?')).close();
  } catch (error) {
    return `${(error as Error).message} ${asSentence(reason)}`;
  }
  return `${asSentence(reason)} Enable the plugin rabbitmq_management, or give its address with --management.`;
}

async function toListingError(
  address: ListingAddress,
  path: string[],
  response: ManagementResponse,
): Promise<Error> {
  const { status, reason, untrusted } = response;
  if (untrusted || GATEWAY_STATUSES.includes(status))
    return new BrokerUnavailable(asSentence(describeApiFailure(address, response)));
  if (status === 0) return new BrokerUnavailable(await explainUnreachable(address, reason));
  const api = `The management API at ${managementUrlOf(address)}`;
  // RabbitMQ 4.3 answers 404 for a vhost in which the login has no permissions.
  const isHidden = status === 404 && path.length === 2 && VHOST_LISTS.includes(path[0] ?? '');
  if (status === 401 || status === 403 || isHidden) {
    return new ManagementForbidden(
      `${api} refused the login "${address.managementLogin.username}" (${reason}). ` +
        'It needs the right password, the tag management, and permissions in the vhost.',
    );
  }
  const problem = status === 200 ? 'is not what RabbitMQ gives' : `was ${status} ${reason}`.trim();
  return new BrokerUnavailable(`${api} cannot be used: its answer about the ${path[0]} ${problem}.`);
}

function get(
  address: BrokerAddress,
  path: string[],
  query?: Record<string, string>,
): Promise<ManagementResponse> {
  return callManagementApi(address, 'GET', path, undefined, { query, timeoutMs: TIMEOUT_MS });
}

/** Makes one GET request, and returns the fields of the response that the schema names. */
export async function readResource<Schema extends z.ZodType>(
  address: ListingAddress,
  path: string[],
  schema: Schema,
  query?: Record<string, string>,
): Promise<z.output<Schema>> {
  const response = await get(address, path, query);
  const parsed = response.ok ? schema.safeParse(response.body) : undefined;
  if (!parsed?.success) throw await toListingError(address, path, response);
  return parsed.data;
}

/** Reads exchanges or queues page by page. Only those two lists are paged in every RabbitMQ version. */
export async function readPages<Item extends { vhost: string; name: string }>(
  address: BrokerAddress,
  path: string[],
  item: z.ZodType<Item>,
): Promise<Item[]> {
  const pageSchema = z.object({ items: z.array(item), total_count: z.number() });
  const noStats = { disable_stats: 'true' };
  const found = new Map<string, Item>();
  for (let page = 1, total: number | undefined; ; page++) {
    const response = await get(address, path, {
      ...noStats,
      page: String(page),
      page_size: String(PAGE_SIZE),
    });
    const { data } = pageSchema.safeParse(response.body);
    if (!data || data.total_count !== (total ??= data.total_count)) {
      if (response.status === 0) throw await toListingError(address, path, response);
      break;
    }
    for (const object of data.items) found.set(JSON.stringify([object.vhost, object.name]), object);
    if (page * PAGE_SIZE < total) continue;
    if (found.size === total) return [...found.values()];
    break;
  }
  // The list changed between two pages, so an object may have been skipped. Read it again in one request.
  return readResource(address, path, z.array(item), noStats);
}
