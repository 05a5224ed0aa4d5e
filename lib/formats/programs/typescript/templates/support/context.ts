import type { AnonymousQueues } from '../topology.js';
import type { Publisher } from './publisher.js';

/** What producers and handlers need: the publisher, and the generated names of anonymous queues. */
export interface Context {
  publisher: Publisher;
  anonymous: AnonymousQueues;
}
