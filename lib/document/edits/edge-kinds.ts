import type { RuleTarget } from '../consumer';
import { findNode, builtInExchanges, refOf, sameRef, type Ref } from '../identity';
import { InputError } from '../io/load';
import type { Document } from '../schema';

export type EdgeKind = 'publish' | 'binding' | 'consume' | 'dead-letter' | 'alternate' | 'shovel';

/** Why a worker publishes. */
export type PublishRole = RuleTarget['role'] | 'reply';

/**
 * Identifies an edge, which is a line on the canvas. The document does not store edges: each stands for a
 * setting, such as a consumer's queue, or for all the bindings between two nodes.
 */
export interface EdgeRef {
  kind: EdgeKind;
  from: Ref;
  to: Ref;
  /** Set on an edge that starts at a worker. */
  role?: PublishRole;
}

/** The handle that an edge starts from. The side outlet is for dead letters or the alternate exchange. */
export type Outlet = 'main' | 'side';

export function refuse(reason: string): never {
  throw new InputError(reason);
}

/** The user drew a binding between two vhosts. The page offers a shovel instead. */
export class NeedsShovelError extends InputError {
  constructor(
    readonly from: Ref,
    readonly to: Ref,
  ) {
    super('A binding cannot leave its vhost. A shovel can: it reads a queue here, and publishes there.');
  }
}

function edgeKindAcrossVhosts(document: Document, from: Ref, to: Ref, outlet: Outlet): EdgeKind {
  if (to.kind === 'consumer') refuse('A consumer reads only the queues of its own vhost. Move it there.');
  if (to.kind === 'producer' || from.kind === 'consumer')
    refuse('A worker publishes, and a producer gets replies, only in its own vhost.');
  if (outlet === 'side')
    refuse(
      `${from.kind === 'queue' ? 'Dead letters never leave their' : 'An alternate must be in the same'} vhost.`,
    );
  if (to.kind === 'exchange' && findNode(document, refOf('exchange', to))?.internal)
    refuse(`"${to.name}" is internal: only other exchanges can send to it.`);
  if (from.kind === 'exchange') throw new NeedsShovelError(from, to);
  return from.kind === 'producer' ? 'publish' : 'shovel';
}

/**
 * The kind of edge that would connect two nodes. Throws an InputError with the reason if they cannot be
 * connected.
 */
export function edgeKindBetween(document: Document, from: Ref, to: Ref, outlet: Outlet): EdgeKind {
  if (from.vhost !== to.vhost) return edgeKindAcrossVhosts(document, from, to, outlet);
  if (to.kind === 'producer') {
    if (!findNode(document, refOf('producer', to))?.request)
      refuse('A producer only sends: nothing can be connected into it, unless it waits for replies.');
    if (from.kind === 'queue' && outlet === 'main') return 'consume';
    if (from.kind !== 'consumer') refuse('Replies come from a queue, or straight from a worker.');
  }
  if (from.kind === 'consumer' && findNode(document, refOf('consumer', from))?.mode !== 'worker')
    refuse('This consumer only receives. To let it publish onward, set its mode to worker.');
  switch (from.kind) {
    case 'consumer':
    case 'producer':
      if (to.kind === 'consumer')
        refuse(`A ${from.kind} never talks to a consumer. Put a queue between them.`);
      if (to.kind === 'exchange' && findNode(document, refOf('exchange', to))?.internal) {
        refuse(`"${to.name}" is internal: only other exchanges can send to it.`);
      }
      return 'publish';
    case 'exchange':
      if (to.kind === 'consumer') {
        refuse('Consumers read from queues, not from exchanges. Bind a queue to the exchange first.');
      }
      if (outlet === 'main') return 'binding';
      if (to.kind === 'queue') refuse('An alternate must be an exchange. Add one, and bind the queue to it.');
      if (sameRef(from, to)) refuse('An exchange as its own alternate would miss the same messages again.');
      if (builtInExchanges.has(from.name))
        refuse(`"${from.name}" is built in: only a policy can set its alternate.`);
      return 'alternate';
    case 'queue':
      if (to.kind === 'consumer') {
        return outlet === 'main' ? 'consume' : refuse('Dead letters go to an exchange or a queue.');
      }
      if (to.kind === 'queue' && findNode(document, refOf('queue', to))?.anonymous) {
        refuse(`The broker chooses the name of "${to.name}", so dead letters cannot be addressed to it.`);
      }
      return 'dead-letter';
  }
}
