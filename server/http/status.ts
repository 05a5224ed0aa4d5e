import type { ErrorCode, FailureCode } from '@/lib/errors/codes';
import type { Failure } from '@/lib/host/failure';
import { QuotaError } from '@/server/hosting/quota-error';
import { toRequestFailed } from '@/server/hosting/request-failed';

export const STATUS_BY_CODE: Partial<Record<ErrorCode, number>> & Record<FailureCode, number> = {
  invalid: 400,
  'unknown-broker': 400,
  'not-real': 400,
  'no-token': 401,
  'wrong-token': 403,
  'wrong-host': 403,
  'cross-origin': 403,
  'not-owner': 403,
  'not-allowed': 403,
  'no-sandbox': 403,
  'only-watching': 403,
  'only-sending': 403,
  'over-quota': 403,
  'no-such-route': 404,
  'no-such-run': 404,
  'no-such-vhost': 404,
  'no-such-presentation': 404,
  'real-time': 409,
  'no-login': 409,
  'not-running': 409,
  'name-taken': 409,
  'would-lose-messages': 409,
  'plan-changed': 409,
  'plan-blocked': 409,
  'risks-not-accepted': 409,
  'deploy-stopped': 409,
  'events-gone': 410,
  'too-large': 413,
  'over-limit': 413,
  'has-errors': 422,
  'too-many-runs': 429,
  'too-many-sockets': 429,
  'too-many-presentations': 429,
  'too-many-viewers': 429,
  'broker-unavailable': 503,
  starting: 503,
  stopping: 503,
  internal: 503,
};

/** The HTTP status and body for an error. A quota that only needs a wait gives 429 instead of 403. */
export function describeError(error: unknown): { status: number; error: Failure } {
  const { failure, cause } = toRequestFailed(error);
  const isTemporary = cause instanceof QuotaError && cause.remedy === 'wait';
  return { status: isTemporary ? 429 : (STATUS_BY_CODE[failure.code] ?? 503), error: failure };
}
