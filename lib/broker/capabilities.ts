/**
 * The ways in which brokers differ. Code that depends on such a difference reads it here, and never asks
 * which broker it has. This is plain data, so it can be sent to a client.
 */
export interface BrokerCapabilities {
  /**
   * The run has a virtual clock. It can be paused, stepped and sped up, and it stands still while a timer's
   * callback runs, so timers are exact. `Clock.controls` has the operations.
   */
  readonly hasVirtualTime: boolean;
  /** An operation needs no network round trip: it takes no time, and is complete when its call returns. */
  readonly isSynchronous: boolean;
  /**
   * The broker does not report what happens to messages, so an observer infers it. That costs more for each
   * message, and lower limits apply.
   */
  readonly needsObserver: boolean;
  /** The broker itself stops a ring of shovels that would move a message forever. */
  readonly stopsShovelLoops: boolean;
}
