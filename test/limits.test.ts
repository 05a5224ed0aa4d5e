import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { limits } from '@/lib/document/limits';

const units = { '': 1, ' MiB': 2 ** 20, ' s': 1_000, ' min': 60_000, '%': 0.01 };

it('states each limit in the manual with its true value', () => {
  const manual = readFileSync(new URL('../docs/security.md', import.meta.url), 'utf8');
  const rows = [...manual.matchAll(/^\| `(\w+)` +\| ([\d,]*)(.*?) +\|/gm)];
  expect(rows.length).toBeGreaterThan(25);
  for (const [, name, figure, unit] of rows)
    expect(Number(figure.replaceAll(',', '')) * units[unit], name).toBeCloseTo(limits[name]);
});
