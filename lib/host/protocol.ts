// The names that the page and the server share for runs over HTTP and socket.io.

/** Carries the key from the owner's link. `Authorization` is already used for a run's token. */
export const OWNER_HEADER = 'warren-owner';
/** Distinguishes browsers that share an IP address. */
export const GUEST_HEADER = 'warren-guest';
/** Precedes the key in the owner's link. */
export const OWNER_PREFIX = '#owner=';

/** The `auth` of a socket that watches a run. */
export interface RunSocketAuth {
  id: string;
  token: string;
  /** The `seq` of the last event that the client has. */
  after?: number;
  /** Asks for a snapshot instead of a failure when the log no longer has the next events. */
  catchUp?: boolean;
}
