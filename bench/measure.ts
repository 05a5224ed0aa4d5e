const REPEATS = 5;

export const percentile = (values, share) =>
  Float64Array.from(values).sort()[Math.min(values.length - 1, Math.floor(values.length * share))];

/** The median of several runs of a measurement. */
export async function median(measure, repeats = REPEATS) {
  const values = [];
  for (let count = 0; count < repeats; count++) values.push(await measure());
  return percentile(values, 0.5);
}

/** The medians of a measurement and of its baseline. The two alternate, after one warm-up run each. */
export async function compareWithBaseline(measure, baseline, repeats = REPEATS) {
  const [values, baselines] = [[], []];
  for (let count = 0; count <= repeats; count++) {
    values.push(await measure());
    baselines.push(await baseline());
  }
  return [values, baselines].map((all) => percentile(all.slice(1), 0.5));
}

export async function timeOf(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}
