import { convert } from './convert';
import { deepQueue } from './deep-queue';
import { crowd, latency } from './latency';
import { drag, flight, pan, script } from './page';
import { scale } from './scale';
import { seek } from './seek';
import { soak } from './soak';
import { start } from './start';
import { builtin, rabbitmq } from './throughput';
import { worker } from './worker';

const suites = {
  rabbitmq,
  latency,
  start,
  builtin,
  worker,
  crowd,
  scale,
  script,
  flight,
  drag,
  pan,
  seek,
  'deep-queue': deepQueue,
  convert,
  soak,
};

const named = process.argv.slice(2).filter((word) => word !== '--json' && word !== '--profile');
for (const name of named) {
  if (Object.hasOwn(suites, name)) continue;
  console.error(`There is no "${name}" to measure. There are: ${Object.keys(suites).join(', ')}.`);
  process.exit(2);
}

for (const suite of named.length > 0 ? named : Object.keys(suites)) {
  // A target is an upper bound, unless the figure says `atLeast`.
  for await (const { name, value, target, atLeast = false, detail } of suites[suite]()) {
    const met = atLeast ? value >= target : value <= target;
    const figure = { name, value: Number(value.toPrecision(3)), target, met };
    const line = `${met ? 'met   ' : 'MISSED'}  ${name}: ${figure.value}, at ${atLeast ? 'least' : 'most'} ${target} (${detail})`;
    if (process.argv.includes('--json')) {
      console.log(JSON.stringify(figure));
      console.error(line);
    } else console.log(line);
    if (!met) process.exitCode = 1;
  }
}
