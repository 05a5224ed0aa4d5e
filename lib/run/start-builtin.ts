import { BuiltinBroker } from '@/lib/broker/builtin/builtin-broker';
import { VirtualClock } from '@/lib/broker/builtin/virtual-clock';
import type { Clock, Pace } from '@/lib/broker/clock';
import type { Document } from '@/lib/document/schema';
import { Run } from './run';

export interface BuiltinOptions extends Partial<Pace> {
  seed?: number;
}

/** Starts a run on the built-in broker. Its virtual clock follows `wallClock` unless it is paused. */
export function startBuiltin(
  document: Document,
  wallClock: Clock,
  { seed = 0, speed = 1, paused = false }: BuiltinOptions = {},
): Promise<Run> {
  const clock = new VirtualClock(wallClock, { speed, paused });
  return Run.start((context) => new BuiltinBroker(context, clock, seed), clock, document);
}
