// The names by which Warren recognises its own objects on a broker. Other Warren processes rely on them too.

/** Begins the name of every queue and policy that Warren needs for itself: shadow queues, trace queues, leases. */
export const SHADOW_PREFIX = 'warren.shadow.';

/** Begins the key of the temporary binding that checks whether a queue exists. */
export const PROBE_KEY_PREFIX = 'warren.probe.';

/** The tag on every vhost and user that Warren creates for a run. */
export const SANDBOX_TAG = 'warren-sandbox';
