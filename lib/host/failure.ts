import type { ProblemReport } from '@/lib/checks/check';
import type { Document } from '@/lib/document/schema';
import type { ErrorCode, RunEnding } from '@/lib/errors/codes';
import type { MessageLoss } from '@/lib/run/apply/message-loss';

/** A failed request as plain data. The HTTP API sends it as `{error}`, and a socket as its `failure` event. */
export interface Failure {
  code: ErrorCode;
  message: string;
  /** With `has-errors`: what RabbitMQ would refuse in the document. */
  problems?: ProblemReport[];
  /** With `would-lose-messages`: the queues that the edit would delete. */
  losses?: MessageLoss[];
  /** With `would-lose-messages`: the document that the run still has. */
  applied?: Document;
  /** With `deploy-stopped`: how many of the plan's additions were made. */
  made?: number;
  /** With `over-limit` and `over-quota`: the limit's name in `limits`. */
  quota?: string;
  /** With `no-such-run`: why the run ended, if the host still remembers. */
  ending?: RunEnding;
}

/** The ending of a run whose handle was told to end it. */
export const DELETED: RunEnding = { code: 'deleted', message: "The run's owner reset or deleted it." };

/** The failure of a call on a run that has gone. */
export function noSuchRun(ending?: RunEnding): Failure {
  const message = `There is no such run. ${ending?.message ?? 'It may have ended.'}`;
  return { code: 'no-such-run', message, ...(ending && { ending }) };
}

export const WRONG_TOKEN: Failure = { code: 'wrong-token', message: "This is not the run's token." };

/** The error that every `RunHost` and `RunHandle` rejects with, whatever its transport. */
export class RequestFailed extends Error {
  constructor(readonly failure: Failure) {
    super(failure.message);
  }
}
