import { bindingId, idOf, refTo, subjectId } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';
import { deepEqual } from '@/lib/document/table';
import { receiverOf, senderOf, type EventOf, type ProducerPayload, type RunEvent } from './event-types';
import { hasExternalReader, EXTERNAL_ID } from './external';
import { ReadyQueue } from './ready-queue';
import type { Activity, CopyState, NodeState, RunState } from './run-state';
import { deathTallies } from './vocabulary';

/**
 * An event with `at` set to its show time. A work bar may start later, at `startsAt`, once its message's dot
 * has arrived.
 */
export type ShownEvent = RunEvent & { startsAt?: number };

const handlingTallies = { effect: 'effects', duplicate: 'duplicates', lost: 'lost' } as const;

const policiesOf = ({ policies, parameters }: Document): unknown => [policies, parameters];

function activate(node: NodeState): NodeState {
  node.active = true;
  node.cause = node.refusal = undefined;
  return node;
}

function queuedCopy(event: EventOf<'queued'>): CopyState {
  const { copy, message, routingKey, priority, expiresAt, at: queuedAt } = event;
  const deadLettered = event.from !== undefined;
  return { copy, message, routingKey, priority, expiresAt, queuedAt, deadLettered, redelivered: false };
}

function plainCopy({
  copy,
  message,
  routingKey,
  at: queuedAt,
}: EventOf<'delivered' | 'dead-letter-held' | 'delayed'>): CopyState {
  return { copy, message, routingKey, queuedAt, priority: 0, deadLettered: false, redelivered: false };
}

/** Returns the copy as held by a consumer, or as ready again if no consumer is given. */
function withHolder(old: CopyState, redelivered: boolean, consumer?: string, instance?: number): CopyState {
  const { copy, message, routingKey, priority, expiresAt, queuedAt, deadLettered } = old;
  return {
    copy,
    message,
    routingKey,
    priority,
    expiresAt,
    queuedAt,
    deadLettered,
    redelivered,
    consumer,
    instance,
  };
}

/** Removes a copy from the state, whether it is in its queue or held by a consumer. */
function removeCopy(
  state: RunState,
  vhost: string,
  queue: NodeState | undefined,
  copyId: number,
): CopyState | undefined {
  const copy = state.copies.get(copyId);
  if (!copy) return undefined;
  state.copies.delete(copyId);
  if (copy.consumer === undefined) {
    if (queue && !queue.ready.remove(copy))
      for (const waiting of [queue.delayed, queue.deadLetters]) waiting.delete(copyId);
    if (queue && queue.keptOverLimit > 0) queue.keptOverLimit = Math.min(queue.keptOverLimit, queue.depth);
    return copy;
  }
  const consumer = state.node('consumer', vhost, copy.consumer);
  queue?.held.delete(copyId);
  consumer.held.delete(copyId);
  if (consumer.works.length > 0) consumer.works = consumer.works.filter((work) => work.copy !== copyId);
  return copy;
}

function enqueue(state: RunState, queue: NodeState, copy: CopyState): void {
  state.copies.set(copy.copy, copy);
  queue.ready.add(copy);
}

function setActivity(node: NodeState, changes: Activity): NodeState {
  node.activity = { ...node.activity, ...changes };
  return node;
}

/** Applies an event that changes only its producer's counters or activity. */
function reduceProducer(producer: NodeState, event: ProducerPayload & { at: number }): unknown {
  switch (event.type) {
    case 'producer-started':
    case 'producer-stopped':
      return (producer.active = event.type === 'producer-started');
    case 'batch':
      return event.ok || producer.count('failed batches');
    case 'committing':
      return setActivity(producer, { uncommitted: 0 });
    case 'committed':
      producer.refusal = undefined;
      return producer.count('committed', event.messages.length);
    case 'rolled-back':
      return setActivity(producer, { uncommitted: 0 }).count('rolled back', event.messages.length);
    case 'unconfirmed':
    case 'unsent':
      return producer.count(event.type);
    case 'backing-off':
      return setActivity(producer, {
        backOff: { since: event.at, ms: event.ms, attempt: event.attempt },
      }).count('retried');
    case 'gave-up':
      return producer.count('given up');
    case 'packing':
      return setActivity(producer, { packing: event.waiting });
    case 'replied':
      if (event.outside) return;
      if (event.request === undefined) return producer.count('stray replies');
      return event.ms === undefined || setActivity(producer, { roundTripMs: event.ms }).count('answered');
    case 'timed-out':
      return producer.count('timed out');
    case 'timed':
      return setActivity(producer, { timed: { count: event.count, ms: event.ms, waits: event.waits } });
  }
}

/** Replaces the record of what external applications have in a vhost. */
function reduceExternal(state: RunState, event: EventOf<'outside'>): void {
  const { vhost, clients, exchanges, queues, bindings } = event;
  const before = state.outside.find(([name]) => name === vhost)?.[1];
  const isEmpty = [clients, exchanges, queues, bindings].every(({ length }) => length === 0);
  const others = state.outside.filter(([name]) => name !== vhost);
  state.outside = isEmpty ? others : [...others, [vhost, { clients, exchanges, queues, bindings }]];
  state.touch(EXTERNAL_ID);
  for (const client of clients)
    if (client.queues.length > 0) state.node('consumer', vhost, client.name).active = !client.gone;
  for (const { name } of queues)
    if (!before?.queues.some((queue) => queue.name === name)) activate(state.node('queue', vhost, name));
  for (const name of [...(before?.clients ?? []), ...clients].flatMap((client) => client.queues))
    state.node('queue', vhost, name).hasExternalReader = hasExternalReader(state.outside, vhost, name);
}

/** The reducer: applies one event to the state, in place. Every count that Warren shows comes from here. */
export function reduce(state: RunState, event: ShownEvent): void {
  const { vhost } = event;
  switch (event.type) {
    case 'applied':
      if (state.document && !deepEqual(policiesOf(state.document), policiesOf(event.document)))
        for (const [id, node] of state.nodes) if (node.depth > 0) state.touch(id).keptOverLimit = node.depth;
      state.document = event.document;
      return;
    case 'declared':
      activate(state.node(event.kind, vhost, event.name)).brokerName = event.brokerName;
      return;
    case 'deleted': {
      const deleted = state.node(event.kind, vhost, event.name);
      for (const { copy } of deleted.ready) state.copies.delete(copy);
      // The messages that wait in a delayed-message exchange outlast it.
      const lost = event.kind === 'queue' ? [deleted.held, deleted.delayed, deleted.deadLetters] : [];
      for (const copy of lost.flatMap((copies) => [...copies.keys()]))
        removeCopy(state, vhost, deleted, copy);
      Object.assign(deleted, {
        active: false,
        cause: event.cause,
        ready: new ReadyQueue(),
        unseen: 0,
        keptOverLimit: 0,
      });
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
      // A message passed an exchange that is not modelled. The exchange has its mark, and its publish has not failed.
      if (event.notModelled && event.subject.kind === 'exchange' && event.message === undefined) return;
      const { code, reply, explanation } = event;
      state.touch(subjectId(event.subject)).refusal = { code, reply, explanation };
      return;
    }
    case 'renamed': {
      const renamed = state.node(event.kind, vhost, event.name);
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
    case 'consumer-started':
      activate(state.node('consumer', vhost, event.consumer));
      return;
    case 'consumer-stopped':
      Object.assign(state.node('consumer', vhost, event.consumer), { active: false, cause: event.cause });
      return;
    case 'published': {
      const sender = senderOf(event);
      if (!sender || event.shovel) return;
      const from = state.node(sender.kind, sender.vhost, sender.name);
      // A message that an auto-ack worker forwards leaves its memory, and no ack will report that.
      for (const { copy, message, buffered } of from.held.size > 0 ? from.held.values() : []) {
        if (!buffered || (message === event.follows && removeCopy(state, vhost, undefined, copy))) break;
      }
      if (event.uncommitted)
        from.activity = { ...from.activity, uncommitted: (from.activity.uncommitted ?? 0) + 1 };
      return from.count('sent');
    }
    case 'confirmed':
    case 'nacked': {
      if (event.producer === undefined) return;
      const producer = state.node('producer', vhost, event.producer);
      producer.refusal = undefined;
      return producer.count(
        event.outcome === 'accepted' || event.outcome === 'rejected' ? event.outcome : event.type,
      );
    }
    case 'unroutable':
    case 'returned': {
      const exchange = event.path.at(-1)?.exchange;
      if (event.type === 'unroutable' && exchange)
        state.node('exchange', vhost, exchange).count('unroutable');
      else if (event.producer !== undefined)
        state
          .node('producer', event.home ?? vhost, event.producer)
          .count(event.outcome ? 'released' : event.type);
      return;
    }
    case 'delayed': {
      const copy = { ...plainCopy(event), dueAt: event.at + event.ms };
      for (const map of [state.copies, state.node('exchange', vhost, event.exchange).delayed])
        map.set(copy.copy, copy);
      return;
    }
    case 'delay-over':
      return void removeCopy(state, vhost, state.node('exchange', vhost, event.exchange), event.copy);
    case 'queued':
      return enqueue(state, state.node('queue', vhost, event.queue), queuedCopy(event));
    case 'turned-away':
      return state.node('queue', vhost, event.queue).count('overflowed');
    case 'delivered': {
      const queue = state.node('queue', vhost, event.queue);
      const consumer = state.node(receiverOf(event).kind, vhost, event.consumer);
      const { offset } = event;
      const copy = offset === undefined ? removeCopy(state, vhost, queue, event.copy) : plainCopy(event);
      if (event.outside) queue.hasExternalReader = true;
      if (event.toProducer) return;
      if (offset !== undefined) consumer.activity = { ...consumer.activity, offset };
      consumer.count('received');
      consumer.last = event.autoAck ? copy : undefined;
      if (!copy || event.autoAck) return;
      const held = withHolder(copy, event.redelivered, event.consumer, event.instance);
      state.copies.set(held.copy, held);
      queue.held.set(held.copy, held);
      consumer.held.set(held.copy, held);
      return;
    }
    case 'contended':
    case 'working': {
      if (!state.copies.has(event.copy)) return;
      const { copy, instance, startsAt: startedAt = event.at } = event;
      const timing = event.type === 'working' ? { ms: event.ms } : { ms: 0, contended: true as const };
      const worker = state.node('consumer', vhost, event.consumer);
      worker.works = [
        ...worker.works.filter((work) => work.instance !== instance),
        { copy, instance, startedAt, ...timing },
      ];
      return;
    }
    case 'buffered': {
      const { copy, message, routingKey, consumer, instance, at: queuedAt } = event;
      const flags = { priority: 0, deadLettered: false, redelivered: false, buffered: true } as const;
      const held = { copy, message, routingKey, consumer, instance, queuedAt, ...flags };
      for (const map of [state.copies, state.node('consumer', vhost, consumer).held]) map.set(copy, held);
      return;
    }
    case 'effect':
    case 'duplicate':
    case 'lost': {
      if (state.copies.get(event.copy)?.buffered) removeCopy(state, vhost, undefined, event.copy);
      const tally = handlingTallies[event.type];
      return state
        .node('consumer', vhost, event.consumer)
        .count(tally, event.type === 'effect' ? event.parts : 1);
    }
    case 'acked':
      removeCopy(state, vhost, state.node('queue', vhost, event.queue), event.copy);
      return state.node('consumer', vhost, event.consumer).count('acked');
    case 'let-go':
      return void removeCopy(state, vhost, state.node('queue', vhost, event.queue), event.copy);
    case 'shovelled':
      removeCopy(state, vhost, state.node('queue', vhost, event.queue), event.copy);
      return state.node('shovel', vhost, event.queue).count('shovelled');
    case 'outside':
      return reduceExternal(state, event);
    case 'requeued':
    case 'retry-due': {
      const queue = state.node('queue', vhost, event.queue);
      const copy = removeCopy(state, vhost, queue, event.copy);
      if (copy && event.type === 'requeued' && event.delayMs !== undefined) {
        const delayed = { ...withHolder(copy, true), dueAt: event.at + event.delayMs };
        for (const map of [state.copies, queue.delayed]) map.set(copy.copy, delayed);
      } else if (copy) enqueue(state, queue, withHolder(copy, true));
      queue.keptOverLimit = queue.depth;
      return;
    }
    case 'dead-letter-held': {
      const copy = { ...plainCopy(event), deadLettered: true };
      for (const map of [state.copies, state.node('queue', vhost, event.queue).deadLetters])
        map.set(copy.copy, copy);
      return;
    }
    case 'dead-letter-sent':
      return void removeCopy(state, vhost, state.node('queue', vhost, event.queue), event.copy);
    case 'died': {
      const queue = state.node('queue', vhost, event.queue);
      removeCopy(state, vhost, queue, event.copy);
      return queue.count(deathTallies[event.reason]);
    }
    case 'dropped':
      return state.node('queue', vhost, event.from.queue).count('dropped');
    case 'removed': {
      const queue = state.node('queue', vhost, event.queue);
      for (const copy of event.copies) removeCopy(state, vhost, queue, copy);
      return;
    }
    case 'counted': {
      const queue = state.node('queue', vhost, event.queue);
      queue.unseen = event.unseen;
      queue.keptOverLimit = queue.depth;
      return;
    }
    case 'unpacked':
      return state.node('consumer', vhost, event.consumer).count('unpacked', event.parts);
    case 'crashed': {
      const worker = state.node('consumer', vhost, event.consumer);
      const down = { ...worker.activity.down, [event.instance ?? 1]: { since: event.at, ms: event.ms } };
      return setActivity(worker, { down }).count('crashes');
    }
    case 'polled':
      return state.node('consumer', vhost, event.consumer).count('empty polls');
    case 'connection': {
      const { connection, name, owner, state: status, channels } = event;
      const id = idOf(refTo('connection', vhost, String(connection)));
      const fields = { connection, name, owner, state: status, channels };
      Object.assign(state.touch(id), { active: status === 'open', connection: fields });
      // A closed connection is dropped. A view that was showing it learns of that through `changed`.
      if (status !== 'open') state.nodes.delete(id);
      return;
    }
    case 'disconnected':
      return void setActivity(state.node(event.kind, vhost, event.name), {
        offline: { since: event.at, ms: event.ms },
      });
    case 'reconnected':
      return void setActivity(state.node(event.kind, vhost, event.name), { offline: undefined });
    case 'broker-down':
      return void setActivity(state.node('vhost', vhost, ''), { outage: event.reason, blocked: undefined });
    case 'broker-up':
      return void setActivity(state.node('vhost', vhost, ''), { outage: undefined, node: event.node });
    case 'broker-blocked':
      return void setActivity(state.node('vhost', vhost, ''), { blocked: event.reason });
    case 'broker-unblocked':
      return void setActivity(state.node('vhost', vhost, ''), { blocked: undefined });
    case 'restarted':
      return;
    case 'ended':
      state.ended = event.reason;
      return;
    default:
      // Only producer events are left. A new type of event that has no case fails to compile here.
      reduceProducer(state.node('producer', vhost, event.producer), event);
  }
}
