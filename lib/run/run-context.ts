import type { Broker } from '@/lib/broker/broker';
import type { BrokerContext } from '@/lib/broker/broker-context';
import type { Ref } from '@/lib/document/identity';
import type { WorkerLoopGuard } from '@/lib/guards/instant-loops';
import type { BackgroundTasks } from './background-tasks';
import type { WorkHandler } from './work-handler';

/** The parts of a run that its producers, consumers and steps use. */
export interface RunContext extends Omit<BrokerContext, 'endRun'> {
  broker: Broker;
  tasks: BackgroundTasks;
  loopGuard: WorkerLoopGuard;
  /** Script code that replaces a worker's times and rules, by consumer id. */
  handlers: Map<string, WorkHandler>;
  /** True while a document is being applied. Repeating producers and reconnections wait until then. */
  isApplying: boolean;
  /** Whether the document has this object and the broker does not. */
  isMissing(ref: Ref): boolean;
  /** Declares again those of the objects that the broker has deleted, with their bindings. */
  redeclareDeleted(refs: Ref[]): Promise<void>;
}
