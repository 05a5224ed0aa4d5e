import type { Ref } from '../document/identity';
import type { Broker, BrokerContext } from './broker';
import type { Errands } from './errands';
import type { Loops } from './loops';

/** What producers, consumers and steps need of the run they are in. */
export interface Stage extends Omit<BrokerContext, 'onLost'> {
  broker: Broker;
  errands: Errands;
  loops: Loops;
  /** True while an edit is being applied, when repeating producers hold their messages back. */
  editing: boolean;
  /** Whether the document has this object and the broker does not. */
  isAbsent(ref: Ref): boolean;
  /** Declares again, with their bindings, those of some objects that the broker has deleted. */
  restore(refs: Ref[]): Promise<void>;
}
