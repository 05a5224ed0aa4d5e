import { expect, it } from 'vitest';
import { freePort } from './ports';

it('chooses distinct ports that Linux does not give to outgoing connections', async () => {
  const ports = [];
  while (ports.length < 200) ports.push(await freePort());
  expect(new Set(ports).size).toBe(200);
  expect(Math.max(...ports)).toBeLessThan(32_768);
});
