import type { limits } from '@/lib/document/limits';
import { CodedError } from '@/lib/errors/coded-error';

/** A guest or a viewer has reached a quota. `remedy` says whether the same request can succeed later. */
export class QuotaError extends CodedError {
  constructor(
    readonly remedy: 'wait' | 'ask-for-less',
    quota: keyof typeof limits,
    message: string,
  ) {
    super('over-quota', message, { quota });
  }
}
