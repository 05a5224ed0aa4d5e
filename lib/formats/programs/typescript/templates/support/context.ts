import type { AnonymousQueues } from '../topology.js';
import type { Publisher } from './publisher.js';

/** What producers and handlers have to work with. */
export interface Context {
  publisher: Publisher;
  anonymous: AnonymousQueues;
}
