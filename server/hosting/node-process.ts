/** The processor time that this process has used. Unlike the wall clock, it does not count others' load. */
export function cpuTimeMs(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}
