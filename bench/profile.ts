import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';

const SHOWN = Number(process.env.PROFILE_ITEMS ?? 15);

function printTop({ nodes, samples, timeDeltas }) {
  const names = new Map(
    nodes.map(({ id, callFrame: { functionName, url, lineNumber } }) => [
      id,
      url ? `${functionName || '(anonymous)'} ${basename(url)}:${lineNumber + 1}` : functionName,
    ]),
  );
  const times = new Map();
  for (const [index, id] of samples.entries())
    times.set(names.get(id), (times.get(names.get(id)) ?? 0) + timeDeltas[index]);
  times.delete('(idle)');
  const busy = [...times.values()].reduce((sum, time) => sum + time, 0);
  console.error(`The server was busy for ${(busy / 1e6).toFixed(1)} s:`);
  for (const [name, time] of [...times].sort((a, b) => b[1] - a[1]).slice(0, SHOWN))
    console.error(`${((100 * time) / busy).toFixed(1).padStart(6)}%  ${name}`);
}

/**
 * With `--profile`, returns Node's profiling flags, and a function that prints the profile after the process
 * has exited.
 */
export function profiling() {
  if (!process.argv.includes('--profile')) return { flags: [], report() {} };
  const folder = mkdtempSync(join(tmpdir(), 'warren-profile-'));
  return {
    flags: ['--cpu-prof', `--cpu-prof-dir=${folder}`],
    report() {
      printTop(JSON.parse(readFileSync(join(folder, readdirSync(folder).sort()[0]), 'utf8')));
      rmSync(folder, { recursive: true });
    },
  };
}
