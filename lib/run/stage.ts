import type { Ref } from '../document/identity';
import type { Broker, BrokerContext } from './broker';
import type { Errands } from './errands';
import type { Loops } from './loops';
import type { Handler } from './worker-rules';

/** What producers, consumers and steps need of the run they are in. */
export interface Stage extends Omit<BrokerContext, 'endRun'> {
  broker: Broker;
  errands: Errands;
  loops: Loops;
  /** The code that works in place of some workers' settings, by the ids of their consumers. */
  handlers: Map<string, Handler>;
  /** True while an edit is being applied, when repeating producers hold their messages back. */
  editing: boolean;
  /** Whether the document has this object and the broker does not. */
  isAbsent(ref: Ref): boolean;
  /** Declares again, with their bindings, those of some objects that the broker has deleted. */
  restore(refs: Ref[]): Promise<void>;
}
