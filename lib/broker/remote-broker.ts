import type { Document } from '@/lib/document/schema';

/**
 * What an external application needs to connect to one of a run's vhosts. The login is valid only for that
 * vhost, until the run ends.
 */
export interface AppCredentials {
  /** Includes the login and the vhost. */
  url: string;
  host: string;
  port: number;
  tls: boolean;
  vhost: string;
  username: string;
  password: string;
  version: string;
}

/**
 * The operations that only real brokers have. A run's vhosts can be on several brokers, which fail
 * independently and accept external applications.
 */
export interface RemoteBroker {
  isDown(vhost: string): boolean;
  /**
   * Waits for `work`. Throws BrokerUnavailable if a resource alarm blocks the broker or the run ends first.
   */
  unlessBlocked?<Result>(work: Promise<Result>): Promise<Result>;
  /** The vhosts in use that the document assigns to a different broker. */
  vhostsMovedBy(document: Document): string[];
  /** Assigns each vhost to the broker that the document names. The vhosts that move must already be empty. */
  assignBrokers(document: Document): Promise<void>;
  /** `isTaken` reports the names that the application's node on the canvas must not get. */
  createAppCredentials(vhost: string, isTaken: (name: string) => boolean): Promise<AppCredentials>;
}
