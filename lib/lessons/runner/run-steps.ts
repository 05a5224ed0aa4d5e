import { DEFAULT_VHOST } from '@/lib/document/fields';
import { idOf, refOf } from '@/lib/document/identity';
import { InputError } from '@/lib/document/io/load';
import { deepEqual } from '@/lib/document/table';
import { toComparable } from '@/lib/run/play-script';
import type { LessonStep } from '../format/schema';
import type { LessonRun } from './lesson-run';
import { Observations } from './observations';
import type { CheckFailure } from './verify';

/**
 * How often the `settle` step checks for idleness. Measurements come from events, so they do not depend on
 * this.
 */
const POLL_MS = 250;

/** A run with more events than this is in a loop, and waiting longer would show nothing new. */
const MAX_EVENTS = 150_000;

export interface StepsResult {
  observations: Observations;
  /** Steps that could not be performed, or whose result was not the expected one. */
  failures: CheckFailure[];
}

/** Whether a request is still waiting for its reply or its time-out. */
function awaitsReply({ state }: Observations): boolean {
  return (state.document?.producers ?? []).some((producer) => {
    const {
      sent = 0,
      answered = 0,
      'timed out': timedOut = 0,
    } = state.nodes.get(idOf(refOf('producer', producer)))?.tallies ?? {};
    return producer.request !== undefined && sent > answered + timedOut;
  });
}

/** Whether something will happen with no further step. */
function isBusy(observations: Observations): boolean {
  const { document: { producers = [], consumers = [] } = {}, nodes, copies } = observations.state;
  const sending = producers.some((producer) => {
    const node = nodes.get(idOf(refOf('producer', producer)));
    return node && (node.active || node.activity.offline || node.activity.packing);
  });
  const working = consumers.some((consumer) => {
    const node = nodes.get(idOf(refOf('consumer', consumer)));
    if (!node) return false;
    const polls = node.active && consumer.poll_ms !== undefined && copies.size > 0;
    return (
      polls ||
      node.activity.offline ||
      node.cause === 'fault' ||
      (consumer.mode === 'worker' && node.held.size > 0)
    );
  });
  const expiring = [...copies.values()].some(
    (copy) => copy.expiresAt !== undefined && copy.consumer === undefined,
  );
  const delaying = [...nodes.values()].some(({ delayed }) => delayed.size > 0);
  return sending || working || expiring || delaying || awaitsReply(observations);
}

/** Plays steps on a fresh run, and collects what happened. It stops at a step that cannot be performed. */
export async function runSteps(steps: LessonStep[], lessonRun: LessonRun): Promise<StepsResult> {
  const observations = new Observations(lessonRun.hasVirtualTime);
  const failures: CheckFailure[] = [];
  /** A crashed instance and a producer that backs off resume on a timer, which `isBusy` cannot see. */
  let dueInMs = 0;
  const readEvents = async (): Promise<number> => {
    const events = await lessonRun.events(observations.events.at(-1)?.seq ?? 0);
    for (const event of events) {
      observations.add(event);
      if (event.type === 'crashed' || event.type === 'backing-off') dueInMs = Math.max(dueInMs, event.ms);
    }
    return events.filter(({ type }) => type !== 'polled').length;
  };
  const waitForIdle = async (ms: number): Promise<void> => {
    for (let waited = 0; waited < ms && observations.events.length < MAX_EVENTS; waited += POLL_MS) {
      await lessonRun.step({ do: 'wait', vhost: DEFAULT_VHOST, ms: POLL_MS });
      dueInMs -= POLL_MS;
      if ((await readEvents()) === 0 && dueInMs <= 0 && !isBusy(observations)) return;
    }
  };

  for (const step of steps) {
    try {
      if (step.do === 'settle') {
        await waitForIdle(step.ms);
        continue;
      }
      const result = await lessonRun.step(step);
      const got = step.expect === undefined ? undefined : toComparable(result, step.expect);
      if (!deepEqual(got, step.expect))
        failures.push({
          text: `The step "${step.do}" gave ${JSON.stringify(got)}, not ${JSON.stringify(step.expect)}.`,
        });
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      failures.push({ text: error.message });
      break;
    }
    await readEvents();
  }
  return { observations, failures };
}
