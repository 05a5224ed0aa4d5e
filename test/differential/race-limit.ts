/**
 * The largest share of cases that may pass only as a race or on a retry, rounded up to a whole case. Without a
 * limit, those two verdicts could hide a real difference between the brokers.
 */
const MAX_RACED_PERCENT = 2;

/** Takes the verdict of each case. Returns a description of the failure if they exceed the limit. */
export function checkRaceLimit(verdicts) {
  const [raced, varied] = ['raced', 'varied'].map(
    (name) => verdicts.filter((verdict) => verdict === name).length,
  );
  const allowed = Math.ceil((verdicts.length * MAX_RACED_PERCENT) / 100);
  if (raced + varied <= allowed) return undefined;
  return (
    `Of ${verdicts.length} cases, ${raced} passed only as a race and ${varied} only on a retry. ` +
    `Together they may be at most ${allowed} (${MAX_RACED_PERCENT}%, rounded up).`
  );
}
