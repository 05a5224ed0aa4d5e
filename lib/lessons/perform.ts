import { DEFAULT_VHOST } from '../document/fields';
import { idOf, refOf } from '../document/identity';
import { InputError } from '../document/load';
import { equal } from '../document/table';
import { comparable } from '../run/script';
import type { Bench } from './bench';
import type { LessonStep } from './schema';
import { Sightings } from './sightings';
import type { Failure } from './verify';

/**
 * How often the `settle` step checks for idleness. Measurements come from events, so they do not depend on
 * this.
 */
const LOOK_MS = 250;

/** A run with more events than this is in a loop, and waiting longer would show nothing new. */
const MOST_EVENTS = 150_000;

export interface Performance {
  seen: Sightings;
  /** Steps that could not be performed, or whose result was not the expected one. */
  failures: Failure[];
}

/** Whether a request is still waiting for its reply or its time-out. */
function awaitsReply({ state }: Sightings): boolean {
  return (state.document?.producers ?? []).some((producer) => {
    const {
      sent = 0,
      answered = 0,
      'timed out': late = 0,
    } = state.nodes.get(idOf(refOf('producer', producer)))?.tallies ?? {};
    return producer.request !== undefined && sent > answered + late;
  });
}

/** Whether something will happen with no further step. */
function isBusy(seen: Sightings): boolean {
  const { document: { producers = [], consumers = [] } = {}, nodes, copies } = seen.state;
  const sending = producers.some((producer) => {
    const node = nodes.get(idOf(refOf('producer', producer)));
    return node && (node.active || node.doings.offline || node.doings.packing);
  });
  const working = consumers.some((consumer) => {
    const node = nodes.get(idOf(refOf('consumer', consumer)));
    if (!node) return false;
    const polls = node.active && consumer.poll_ms !== undefined && copies.size > 0;
    return (
      polls ||
      node.doings.offline ||
      node.cause === 'fault' ||
      (consumer.mode === 'worker' && node.held.size > 0)
    );
  });
  const expiring = [...copies.values()].some(
    (copy) => copy.expiresAt !== undefined && copy.consumer === undefined,
  );
  return sending || working || expiring || awaitsReply(seen);
}

/** Plays steps on a fresh run, and collects what happened. It stops at a step that cannot be performed. */
export async function perform(steps: LessonStep[], bench: Bench): Promise<Performance> {
  const seen = Object.assign(new Sightings(), { virtual: bench.virtual });
  const failures: Failure[] = [];
  /** A crashed instance and a producer that backs off resume on a timer, which `isBusy` cannot see. */
  let dueInMs = 0;
  const read = async (): Promise<number> => {
    const events = await bench.events(seen.events.at(-1)?.seq ?? 0);
    for (const event of events) {
      seen.add(event);
      if (event.type === 'crashed' || event.type === 'backing-off') dueInMs = Math.max(dueInMs, event.ms);
    }
    return events.filter(({ type }) => type !== 'polled').length;
  };
  const settle = async (ms: number): Promise<void> => {
    for (let waited = 0; waited < ms && seen.events.length < MOST_EVENTS; waited += LOOK_MS) {
      await bench.step({ do: 'wait', vhost: DEFAULT_VHOST, ms: LOOK_MS });
      dueInMs -= LOOK_MS;
      if ((await read()) === 0 && dueInMs <= 0 && !isBusy(seen)) return;
    }
  };

  for (const step of steps) {
    try {
      if (step.do === 'settle') {
        await settle(step.ms);
        continue;
      }
      const result = await bench.step(step);
      const got = step.expect === undefined ? undefined : comparable(result, step.expect);
      if (!equal(got, step.expect))
        failures.push({
          text: `The step "${step.do}" gave ${JSON.stringify(got)}, not ${JSON.stringify(step.expect)}.`,
        });
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      failures.push({ text: error.message });
      break;
    }
    await read();
  }
  return { seen, failures };
}
