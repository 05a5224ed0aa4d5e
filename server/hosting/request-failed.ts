import { RequestFailed } from '@/lib/host/failure';
import { toFailure } from '@/lib/host/to-failure';
import { logger } from '@/server/logger';

/** Wraps any error for a client, with the original as its `cause`. An unexpected error is also logged. */
export function toRequestFailed(error: unknown): RequestFailed {
  if (error instanceof RequestFailed) return error;
  const failure = toFailure(error);
  if (failure.code === 'internal') logger.error(error, 'A request failed unexpectedly');
  return Object.assign(new RequestFailed(failure), { cause: error });
}
