import { find, idOf, refOf, type Ref } from '../document/identity';
import type { Document } from '../document/schema';
import type { RunState } from '../trace/state';
import type { Cast } from './cast';
import type { Declarations } from './declarations';
import type { Stage } from './stage';

export interface Loss {
  queue: string;
  vhost: string;
  messages: number;
  /** The queue's settings change, it is renamed or removed, it goes with its last consumer, or its vhost moves. */
  cause: 'changed' | 'removed' | 'auto-delete' | 'moved';
}

/** An edit was held back because it would delete queues that hold messages. */
export class WouldLoseMessages extends Error {
  constructor(
    readonly losses: Loss[],
    /** The document that the run still has. */
    readonly applied: Document,
  ) {
    const list = losses.map(({ queue, messages }) => `${messages} in queue "${queue}"`).join(', ');
    super(`This edit would discard messages: ${list}.`);
  }
}

/** The parts of a run that say what an edit would delete. */
interface RunParts {
  stage: Stage;
  cast: Cast;
  declarations: Declarations;
  state: RunState;
  applied: Document;
}

/** Throws WouldLoseMessages if applying the document would delete a queue that holds messages. */
export async function refuseLosses(run: RunParts, document: Document): Promise<void> {
  const doomed = new Map<string, [Ref, Loss['cause']]>();
  for (const { queue } of run.cast.abandonedBy(document)) doomed.set(idOf(queue), [queue, 'auto-delete']);
  for (const queue of run.declarations.doomedQueues(document))
    doomed.set(idOf(queue), [queue, find(document, queue) ? 'changed' : 'removed']);
  const moved = run.stage.broker.estate?.movedBy(document) ?? [];
  for (const queue of run.applied.queues)
    if (moved.includes(queue.vhost))
      doomed.set(idOf(refOf('queue', queue)), [refOf('queue', queue), 'moved']);
  const losses = [...doomed.values()].flatMap(([{ vhost, name }, cause]) => {
    const queue = run.state.queue(vhost, name);
    const messages = queue ? queue.depth + queue.held.size : 0;
    return messages > 0 ? { queue: name, vhost, messages, cause } : [];
  });
  if (losses.length > 0) throw new WouldLoseMessages(losses, run.applied);
}
