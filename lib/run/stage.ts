import type { Ref } from '../document/identity';
import type { Broker, BrokerContext } from './broker';
import type { Errands } from './errands';
import type { Loops } from './loops';
import type { Handler } from './worker-rules';

/** The parts of a run that its producers, consumers and steps use. */
export interface Stage extends Omit<BrokerContext, 'endRun'> {
  broker: Broker;
  errands: Errands;
  loops: Loops;
  /** Script code that replaces a worker's times and rules, by consumer id. */
  handlers: Map<string, Handler>;
  /** True while a document is being applied. Repeating producers and reconnections wait until then. */
  editing: boolean;
  /** Whether the document has this object and the broker does not. */
  isAbsent(ref: Ref): boolean;
  /** Declares again those of the objects that the broker has deleted, with their bindings. */
  restore(refs: Ref[]): Promise<void>;
}
