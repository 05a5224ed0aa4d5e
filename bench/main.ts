import { convert } from './convert';
import { deepQueue } from './deep-queue';
import { seek } from './seek';

// Each figure's target is its upper bound.
for (const figures of [seek, deepQueue, convert]) {
  for await (const { name, value, target, detail } of figures()) {
    const figure = { name, value: Number(value.toPrecision(3)), target, met: value <= target };
    if (process.argv.includes('--json')) console.log(JSON.stringify(figure));
    else
      console.log(
        `${figure.met ? 'met   ' : 'MISSED'}  ${name}: ${figure.value}, at most ${target} (${detail})`,
      );
    if (!figure.met) process.exitCode = 1;
  }
}
