import { bindingId, idOf, refTo, subjectId } from '../document/identity';
import type { DeathReason } from '../document/message';
import { receiverOf, senderOf, type EventOf, type RunEvent } from './events';
import { foldDoings } from './fold-doings';
import { Line } from './line';
import { OUTSIDE } from './outside';
import type { CopyState, NodeState, RunState, Tally } from './state';

export const deathWords = {
  rejected: 'rejected',
  expired: 'expired',
  maxlen: 'overflowed',
  delivery_limit: 'over delivery limit',
} as const satisfies Record<DeathReason, Tally>;

function activate(node: NodeState): NodeState {
  node.active = true;
  node.cause = node.refusal = undefined;
  return node;
}

function queuedCopy(event: EventOf<'queued'>): CopyState {
  const { copy, message, routingKey, priority, expiresAt } = event;
  const deadLettered = event.from !== undefined;
  return {
    copy,
    message,
    routingKey,
    priority,
    expiresAt,
    queuedAt: event.at,
    deadLettered,
    redelivered: false,
  };
}

function readCopy({ copy, message, routingKey, at: queuedAt }: EventOf<'delivered'>): CopyState {
  return { copy, message, routingKey, queuedAt, priority: 0, deadLettered: false, redelivered: false };
}

/** Applies one event to the state, in place. */
export function fold(state: RunState, event: RunEvent): void {
  const node = (kind: string, name: string): NodeState => state.touch(idOf(refTo(kind, event.vhost, name)));

  /** Takes a copy from wherever it is: waiting in its queue, or held by a consumer. */
  const take = (queue: NodeState | undefined, number: number): CopyState | undefined => {
    const copy = state.copies.get(number);
    if (!copy) return undefined;
    state.copies.delete(number);
    if (copy.consumer === undefined) {
      queue?.ready.remove(copy);
      return copy;
    }
    const consumer = node('consumer', copy.consumer);
    queue?.held.delete(number);
    consumer.held.delete(number);
    if (consumer.works.length > 0) consumer.works = consumer.works.filter((work) => work.copy !== number);
    return { ...copy, consumer: undefined, instance: undefined };
  };
  const enqueue = (queue: NodeState, copy: CopyState): void => {
    state.copies.set(copy.copy, copy);
    queue.ready.add(copy);
  };

  switch (event.type) {
    case 'applied':
      state.document = event.document;
      return;
    case 'declared':
      activate(node(event.kind, event.name)).brokerName = event.brokerName;
      return;
    case 'deleted': {
      const deleted = node(event.kind, event.name);
      for (const { copy } of deleted.ready) state.copies.delete(copy);
      for (const copy of [...deleted.held.keys()]) take(deleted, copy);
      Object.assign(deleted, { active: false, cause: event.cause, ready: new Line(), unseen: 0 });
      if (event.cause === 'edit') deleted.tallies = {};
      return;
    }
    case 'bound':
      activate(state.touch(bindingId(event.binding)));
      return;
    case 'unbound':
      Object.assign(state.touch(bindingId(event.binding)), {
        active: false,
        cause: event.outside && 'outside',
      });
      return;
    case 'refused': {
      const { code, reply, explanation } = event;
      state.touch(subjectId(event.subject)).refusal = { code, reply, explanation };
      return;
    }
    case 'renamed': {
      const renamed = node(event.kind, event.name);
      for (const holder of renamed.held.size > 0
        ? [state.copies, ...[...state.nodes.values()].map(({ held }) => held)]
        : []) {
        for (const number of renamed.held.keys()) {
          const copy = holder.get(number);
          if (copy) holder.set(number, { ...copy, consumer: event.to });
        }
      }
      state.move(
        idOf(refTo(event.kind, event.vhost, event.name)),
        idOf(refTo(event.kind, event.vhost, event.to)),
      );
      return;
    }
    case 'producer-started':
    case 'producer-stopped':
      node('producer', event.producer).active = event.type === 'producer-started';
      return;
    case 'consumer-started':
      activate(node('consumer', event.consumer));
      return;
    case 'consumer-stopped':
      Object.assign(node('consumer', event.consumer), { active: false, cause: event.cause });
      return;
    case 'published': {
      const sender = senderOf(event);
      if (!sender || event.shovel) return;
      const from = state.touch(idOf(sender));
      // What an auto-ack worker passes on leaves its memory, and no ack will say so.
      for (const { copy, message, buffered } of from.held.values()) {
        if (!buffered || (message === event.follows && take(undefined, copy))) break;
      }
      if (event.uncommitted)
        from.doings = { ...from.doings, uncommitted: (from.doings.uncommitted ?? 0) + 1 };
      return from.count('sent');
    }
    case 'confirmed':
    case 'nacked': {
      if (event.producer === undefined) return;
      const producer = node('producer', event.producer);
      producer.refusal = undefined;
      return producer.count(
        event.outcome === 'accepted' || event.outcome === 'rejected' ? event.outcome : event.type,
      );
    }
    case 'unroutable':
    case 'returned': {
      const exchange = event.path.at(-1)?.exchange;
      if (event.type === 'unroutable' && exchange) node('exchange', exchange).count('unroutable');
      else if (event.producer !== undefined)
        state
          .touch(idOf(refTo('producer', event.home ?? event.vhost, event.producer)))
          .count(event.outcome ? 'released' : event.type);
      return;
    }
    case 'queued':
      return enqueue(node('queue', event.queue), queuedCopy(event));
    case 'turned-away':
      return node('queue', event.queue).count('overflowed');
    case 'delivered': {
      const queue = node('queue', event.queue);
      const consumer = node(receiverOf(event).kind, event.consumer);
      const { offset } = event;
      const copy = offset === undefined ? take(queue, event.copy) : readCopy(event);
      if (event.toProducer) return;
      if (offset !== undefined) consumer.doings = { ...consumer.doings, offset };
      consumer.count('received');
      consumer.last = event.autoAck ? copy : undefined;
      if (!copy || event.autoAck) return;
      const held = {
        ...copy,
        consumer: event.consumer,
        instance: event.instance,
        redelivered: event.redelivered,
      };
      for (const map of [state.copies, queue.held, consumer.held]) map.set(held.copy, held);
      return;
    }
    case 'contended':
    case 'working': {
      if (!state.copies.has(event.copy)) return;
      const { copy, instance, at: startedAt } = event;
      const how = event.type === 'working' ? { ms: event.ms } : { ms: 0, contended: true as const };
      const worker = node('consumer', event.consumer);
      worker.works = [
        ...worker.works.filter((work) => work.instance !== instance),
        { copy, instance, startedAt, ...how },
      ];
      return;
    }
    case 'buffered': {
      const { copy, message, routingKey, consumer, instance, at: queuedAt } = event;
      const flags = { priority: 0, deadLettered: false, redelivered: false, buffered: true } as const;
      const held = { copy, message, routingKey, consumer, instance, queuedAt, ...flags };
      for (const map of [state.copies, node('consumer', consumer).held]) map.set(copy, held);
      return;
    }
    case 'effect':
    case 'duplicate':
    case 'lost': {
      if (state.copies.get(event.copy)?.buffered) take(undefined, event.copy);
      const tally = ({ effect: 'effects', duplicate: 'duplicates', lost: 'lost' } as const)[event.type];
      return node('consumer', event.consumer).count(tally, event.type === 'effect' ? event.parts : 1);
    }
    case 'acked':
      take(node('queue', event.queue), event.copy);
      return node('consumer', event.consumer).count('acked');
    case 'let-go':
      return void take(node('queue', event.queue), event.copy);
    case 'shovelled':
      take(node('queue', event.queue), event.copy);
      return node('shovel', event.queue).count('shovelled');
    case 'outside': {
      const { vhost, clients, exchanges, queues, bindings } = event;
      const isEmpty = [clients, exchanges, queues, bindings].every(({ length }) => length === 0);
      state.touch(OUTSIDE);
      const others = state.outside.filter(([name]) => name !== vhost);
      state.outside = isEmpty ? others : [...others, [vhost, { clients, exchanges, queues, bindings }]];
      for (const client of clients)
        if (client.queues.length > 0) node('consumer', client.name).active = !client.gone;
      return;
    }
    case 'requeued': {
      const queue = node('queue', event.queue);
      const copy = take(queue, event.copy);
      return copy && enqueue(queue, { ...copy, redelivered: true });
    }
    case 'died': {
      const queue = node('queue', event.queue);
      take(queue, event.copy);
      return queue.count(deathWords[event.reason]);
    }
    case 'dropped':
      return node('queue', event.from.queue).count('dropped');
    case 'removed': {
      const queue = node('queue', event.queue);
      for (const copy of event.copies) take(queue, copy);
      return;
    }
    case 'counted':
      node('queue', event.queue).unseen = event.unseen;
      return;
    case 'ended':
      state.ended = event.reason;
      return;
    default:
      return foldDoings(state, event);
  }
}
