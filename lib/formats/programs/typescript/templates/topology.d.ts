// Declares the file that write.ts generates, so that the templates can be type-checked. It is not exported.

import type { Channel } from 'amqplib';

export type AnonymousQueues = Record<string, string>;

export function declareTopology(channel: Channel): Promise<AnonymousQueues>;
