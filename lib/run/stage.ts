import type { Broker, BrokerContext } from './broker';

/** What producers, consumers and steps need of the run they are in. */
export interface Stage extends Omit<BrokerContext, 'onLost'> {
  broker: Broker;
  /** True while an edit is being applied, when repeating producers hold their messages back. */
  editing: boolean;
}
