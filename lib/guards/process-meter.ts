/** What the guards need to know about the process that hosts the runs. The host supplies it. */
export interface ProcessMeter {
  /** Real time in milliseconds. It is cheap to read. */
  now(): number;
  /**
   * The CPU time that the process has used. Unlike real time, it does not count the load of other programs.
   * Reading it is a system call.
   */
  cpuTimeMs(): number;
  /** Resolves after the event loop has served the I/O that is waiting. */
  yieldToEventLoop(): Promise<void>;
}
