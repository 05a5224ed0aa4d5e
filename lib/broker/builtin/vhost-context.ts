import type { Topology } from '@/lib/semantics/routing/topology';
import type { ReceivedMessage } from '../received-message';
import type { BuiltinQueue, QueueContext } from './queues/builtin-queue';
import type { VhostRouter } from './vhost-router';

export type ReplyListener = (message: number, content: ReceivedMessage) => void;

/** What channels and shovels need from their vhost. */
export interface VhostContext extends QueueContext {
  topology: Topology;
  router: VhostRouter;
  queues: ReadonlyMap<string, BuiltinQueue>;
  /** The channels that listen for direct replies, by address. */
  replyListeners: Map<string, ReplyListener>;
  randomToken(): string;
}
