import type { CachingRouter } from '@/lib/semantics/routing/caching-router';
import type { Topology } from '@/lib/semantics/routing/topology';
import type { ReceivedMessage } from '../received-message';
import type { BuiltinQueue, QueueContext } from './queues/builtin-queue';

export type ReplyListener = (message: number, content: ReceivedMessage) => void;

/** What channels and shovels need from their vhost. */
export interface VhostContext extends QueueContext {
  topology: Topology;
  router: CachingRouter;
  queues: ReadonlyMap<string, BuiltinQueue>;
  /** The channels that listen for direct replies, by address. */
  replyListeners: Map<string, ReplyListener>;
  randomToken(): string;
}
