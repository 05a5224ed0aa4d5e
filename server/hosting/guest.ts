import { CodedError } from '@/lib/errors/coded-error';

/** A caller who is not the server's owner. Guests run only in sandboxes, and have quotas. */
export interface Guest {
  /** The caller's IP address. */
  address: string;
  /** The address, plus the name that the browser chose for itself. */
  id: string;
}

export function notOwnerError(): CodedError {
  return new CodedError(
    'not-owner',
    "Only this server's owner may do that, and you are a guest, who works in sandboxes. " +
      "If the server is yours, open the owner's link that it printed when it last started.",
  );
}

/** Who is calling. Without `guest`, it is the server's owner. */
export interface Caller {
  guest?: Guest;
  /** Aborts when the caller has gone. Its unfinished calls then no longer keep a run alive. */
  signal?: AbortSignal;
}
