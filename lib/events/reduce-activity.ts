import { idOf, refTo } from '@/lib/document/identity';
import type { EventOf } from './event-types';
import type { Activity, NodeState, RunState } from './run-state';

/** The events about what producers and consumers do that move no copy. */
export type ActivityEvent = EventOf<
  | 'batch'
  | 'committing'
  | 'committed'
  | 'rolled-back'
  | 'unconfirmed'
  | 'unsent'
  | 'backing-off'
  | 'gave-up'
  | 'packing'
  | 'replied'
  | 'timed-out'
  | 'timed'
  | 'unpacked'
  | 'crashed'
  | 'polled'
  | 'connection'
  | 'disconnected'
  | 'reconnected'
  | 'restarted'
  | 'broker-down'
  | 'broker-up'
  | 'broker-blocked'
  | 'broker-unblocked'
>;

function setActivity(node: NodeState, changes: Activity): NodeState {
  node.doings = { ...node.doings, ...changes };
  return node;
}

function reduceProducer(producer: NodeState, event: Extract<ActivityEvent, { producer: string }>): unknown {
  switch (event.type) {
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

export function reduceActivity(state: RunState, event: ActivityEvent): void {
  const node = (kind: string, name: string): NodeState => state.touch(idOf(refTo(kind, event.vhost, name)));
  switch (event.type) {
    case 'unpacked':
      return node('consumer', event.consumer).count('unpacked', event.parts);
    case 'crashed': {
      const worker = node('consumer', event.consumer);
      const down = { ...worker.doings.down, [event.instance ?? 1]: { since: event.at, ms: event.ms } };
      return setActivity(worker, { down }).count('crashes');
    }
    case 'polled':
      return node('consumer', event.consumer).count('empty polls');
    case 'connection': {
      const { connection, name, owner, state: status, channels } = event;
      const id = idOf(refTo('connection', event.vhost, String(connection)));
      const fields = { connection, name, owner, state: status, channels };
      Object.assign(state.touch(id), { active: status === 'open', connection: fields });
      // A closed connection is dropped. A view that was showing it learns of that through `changed`.
      if (status !== 'open') state.nodes.delete(id);
      return;
    }
    case 'disconnected':
      return void setActivity(node(event.kind, event.name), { offline: { since: event.at, ms: event.ms } });
    case 'reconnected':
      return void setActivity(node(event.kind, event.name), { offline: undefined });
    case 'broker-down':
      return void setActivity(node('vhost', ''), { outage: event.reason, blocked: undefined });
    case 'broker-up':
      return void setActivity(node('vhost', ''), { outage: undefined, node: event.node });
    case 'broker-blocked':
      return void setActivity(node('vhost', ''), { blocked: event.reason });
    case 'broker-unblocked':
      return void setActivity(node('vhost', ''), { blocked: undefined });
    case 'restarted':
      return;
    default:
      reduceProducer(node('producer', event.producer), event);
  }
}
