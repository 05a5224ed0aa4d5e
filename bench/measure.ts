const REPEATS = 5;

/** The median of several runs of a measurement. */
export async function median(measure) {
  const values = [];
  for (let count = 0; count < REPEATS; count++) values.push(await measure());
  return values.sort((a, b) => a - b)[Math.floor(REPEATS / 2)];
}

export async function timeOf(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}
