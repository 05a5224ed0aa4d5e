import { CodedError } from '@/lib/errors/coded-error';
import { RequestFailed, type Failure } from './failure';

/** Turns any error into plain data with a code. An error that Warren does not expect becomes `internal`. */
export function toFailure(error: unknown): Failure {
  if (error instanceof RequestFailed) return error.failure;
  if (error instanceof CodedError) return { code: error.code, message: error.message, ...error.details };
  return { code: 'internal', message: `Warren could not do that: ${(error as Error).message}` };
}
