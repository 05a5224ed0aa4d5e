import { expect, it, onTestFinished, vi } from 'vitest';
import { limits } from '@/lib/document/limits';
import { EventLog } from '@/lib/events/event-log';
import { reduce } from '@/lib/events/reducer';
import { RunState } from '@/lib/events/run-state';
import { serverLimits, Watchdog } from '@/lib/guards/watchdog';
import { builtinSource } from '@/server/brokers/sources';
import { busyTimeGuard } from '@/server/hosting/node-process';
import { RunRegistry } from '@/server/hosting/run-registry';
import { documentOf } from '../support/runs/test-run';

// These limits take minutes to reach through a broker, so the tests write the log directly.

/** The log of a watched run on RabbitMQ, and the reasons for which the watchdog ended the run. */
function watched() {
  const [log, state, reasons] = [new EventLog(() => 0), new RunState(), []];
  log.subscribe((event) => reduce(state, event));
  const capabilities = { needsObserver: true, stopsShovelLoops: false };
  new Watchdog({ log, state, capabilities }, serverLimits(busyTimeGuard), ({ message }) =>
    reasons.push(message),
  );
  return { log, state, reasons };
}

it('ends a run on RabbitMQ that holds too many messages', async () => {
  const { log, state, reasons } = watched();
  for (let copy = 1; reasons.length === 0 && copy < 2 * limits.observedCopies; copy++) {
    log.emit({
      type: 'queued',
      vhost: '/',
      queue: 'q',
      message: copy,
      copy,
      routingKey: '',
      priority: 0,
      deaths: [],
      path: [],
    });
    if (copy % 10_000 === 0) await new Promise(setImmediate);
  }
  expect(reasons).toEqual([expect.stringContaining('may hold 1,000,000 messages')]);
  expect(state.copies.size).toBeGreaterThan(limits.observedCopies);
});

it('ends a run that blocks the event loop', () => {
  const { log, reasons } = watched();
  const deadline = performance.now() + 15 * limits.busyMs;
  while (reasons.length === 0 && performance.now() < deadline) log.emit({ type: 'restarted', vhost: '/' });
  expect(reasons).toEqual([expect.stringContaining('to itself for 5 s')]);
});

it("ends a run that nobody calls, and refuses a run past the server's limit", async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  const registry = new RunRegistry([builtinSource], limits.closedTabGraceMs);
  onTestFinished(() => vi.useRealTimers() && registry.close());
  const create = () => registry.create(documentOf({}));
  const { id, token } = await create();
  for (let count = 1; count < limits.runs; count++) await create();
  await expect(create()).rejects.toThrow(`its limit of ${limits.runs} runs`);
  vi.advanceTimersByTime(limits.idleRunMs - 1);
  expect(registry.find(id, token).run.state.ended).toBeUndefined();
  vi.advanceTimersByTime(1);
  expect(() => registry.find(id, token)).toThrow('nobody was using it');
});
