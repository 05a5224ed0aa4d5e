import { expect, it, onTestFinished } from 'vitest';
import { limits } from '@/lib/document/limits';
import { builtinSource } from '@/server/brokers/sources';
import { RunRegistry } from './run-registry';
import { ServerRunHost } from './server-run-host';

it('trims the logs of its runs to the shared budget automatically', async () => {
  const registry = new RunRegistry([builtinSource], limits.closedTabGraceMs);
  onTestFinished(() => registry.close());
  const document = {
    warren: 1,
    queues: [{ name: 'q' }],
    producers: [{ name: 'p', exchange: '', routing_key: 'q', body: 'x'.repeat(25_000) }],
    consumers: [{ name: 'c', queue: 'q' }],
  };
  const handles = await Promise.all([1, 2].map(() => new ServerRunHost(registry).create(document)));
  const runs = handles.map(({ info }) => registry.find(info.id, info.token).run);
  const total = () => runs.reduce((sum, { historySize }) => sum + historySize, 0);
  let peak = 0;
  for (const run of runs)
    run.log.subscribe(({ type }) => type === 'confirmed' && (peak = Math.max(peak, total())));
  await Promise.all(handles.map((handle) => handle.step({ do: 'send', producer: 'p', count: 3_000 })));
  expect(peak).toBeGreaterThan(limits.serverEvents);
  await expect.poll(total, { timeout: 20_000 }).toBeLessThanOrEqual(limits.serverEvents);
});
