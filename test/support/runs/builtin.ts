import { BuiltinBroker } from '../../../lib/broker/builtin/builtin-broker';
import { VirtualClock } from '../../../lib/broker/builtin/virtual-clock';
import { Run } from '../../../lib/run/run';
import { realClock } from '../../../server/clock';
import { expectEqual } from '../expect-equal';
import { startTestRun } from './test-run';

/** Starts a run on the built-in broker with a paused clock, and exposes the broker for inspection. */
export async function startBuiltinRun(parts, seed = 0) {
  let broker;
  const clock = new VirtualClock(realClock(), { speed: 1, paused: true });
  const open = (context) => (broker = new BuiltinBroker(context, clock, seed));
  const testRun = await startTestRun(parts, { start: (document) => Run.start(open, clock, document) });
  return { ...testRun, broker };
}

/** Asserts that the state reduced from the log equals what the built-in broker itself holds. */
export function expectStateMatchesBroker({ run, broker, document }) {
  for (const { vhost, name } of document.queues) {
    const [model, reduced] = [broker.virtualHosts.get(vhost).queues.get(name), run.state.queue(vhost, name)];
    expectEqual(reduced.active, model !== undefined);
    // The log does not say where a quorum queue puts a message, only that it has it.
    const numbers = (copies) =>
      [...copies].map(({ copy }) => copy).sort((a, b) => (model?.settings.type === 'quorum' ? a - b : 0));
    expectEqual(numbers(reduced.ready), numbers(model?.readyCopies() ?? []));
    expectEqual(reduced.held.size, model?.unackedCount ?? 0);
    expectEqual(reduced.delayed.size, model?.delayed?.size ?? 0);
    expectEqual(reduced.deadLetters.size, model?.deadLetters?.size ?? 0);
  }
}
