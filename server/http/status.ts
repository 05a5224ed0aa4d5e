import { HasErrors } from '@/lib/checks/check';
import { InputError } from '@/lib/document/load';
import type { Failure } from '@/lib/host/protocol';
import { BrokerUnavailable, NameTaken } from '@/lib/run/broker';
import { WouldLoseMessages } from '@/lib/run/losses';
import { logger } from '@/server/logger';
import { DeployStopped } from '@/server/rabbitmq/deploy/apply';
import { Forbidden, NoSuchVhost } from '@/server/rabbitmq/listing';

export class HttpError extends Error {
  constructor(
    readonly status: number,
    readonly code: string,
    message: string,
    readonly details: Partial<Failure> = {},
  ) {
    super(message);
  }
}

/** The status and body that tell a client of an error. */
export function describeError(error: unknown): { status: number; error: Failure } {
  const { message } = error as Error;
  if (error instanceof HttpError)
    return { status: error.status, error: { code: error.code, message, ...error.details } };
  if (error instanceof HasErrors)
    return { status: 422, error: { code: 'has-errors', message, problems: error.problems } };
  if (error instanceof NoSuchVhost) return { status: 404, error: { code: 'no-such-vhost', message } };
  if (error instanceof Forbidden) return { status: 403, error: { code: 'not-allowed', message } };
  if (error instanceof DeployStopped)
    return { status: 409, error: { code: 'deploy-stopped', message, made: error.made } };
  if (error instanceof InputError) return { status: 400, error: { code: 'invalid', message } };
  if (error instanceof NameTaken) return { status: 409, error: { code: 'name-taken', message } };
  if (error instanceof BrokerUnavailable)
    return { status: 503, error: { code: 'broker-unavailable', message } };
  if (error instanceof WouldLoseMessages) {
    return {
      status: 409,
      error: { code: 'would-lose-messages', message, losses: error.losses, applied: error.applied },
    };
  }
  logger.error(error, 'A request failed unexpectedly');
  return { status: 503, error: { code: 'internal', message: `Warren could not do that: ${message}` } };
}
