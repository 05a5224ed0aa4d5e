import type { FailureCode, RunEnding } from './codes';

/** An error that Warren expects and can explain to the user. Any other error is reported as `internal`. */
export class CodedError extends Error {
  constructor(
    readonly code: FailureCode,
    message: string,
    /** Further fields for the client, as listed in `Failure` (lib/host/failure.ts). They must be plain data. */
    readonly details: object = {},
  ) {
    super(message);
  }
}

/** The ending of a run whose background work threw this error. */
export function endingForError(error: unknown): RunEnding {
  const isOutage = error instanceof CodedError && error.code === 'broker-unavailable';
  return { code: isOutage ? 'broker-unavailable' : 'internal', message: (error as Error).message };
}
