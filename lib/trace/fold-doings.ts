import { idOf, refTo } from '../document/identity';
import type { EventOf } from './events';
import type { Doings, NodeState, RunState } from './state';

/** The events about what producers and consumers do that move no copy. */
export type Doing = EventOf<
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

function note(node: NodeState, doings: Doings): NodeState {
  node.doings = { ...node.doings, ...doings };
  return node;
}

function foldProducer(producer: NodeState, event: Extract<Doing, { producer: string }>): unknown {
  switch (event.type) {
    case 'batch':
      return event.ok || producer.count('failed batches');
    case 'committing':
      return note(producer, { uncommitted: 0 });
    case 'committed':
      producer.refusal = undefined;
      return producer.count('committed', event.messages.length);
    case 'rolled-back':
      return note(producer, { uncommitted: 0 }).count('rolled back', event.messages.length);
    case 'unconfirmed':
    case 'unsent':
      return producer.count(event.type);
    case 'backing-off':
      return note(producer, { backOff: { since: event.at, ms: event.ms, attempt: event.attempt } }).count(
        'retried',
      );
    case 'gave-up':
      return producer.count('given up');
    case 'packing':
      return note(producer, { packing: event.waiting });
    case 'replied':
      if (event.outside) return;
      if (event.request === undefined) return producer.count('stray replies');
      return event.ms === undefined || note(producer, { roundTripMs: event.ms }).count('answered');
    case 'timed-out':
      return producer.count('timed out');
    case 'timed':
      return note(producer, { timed: { count: event.count, ms: event.ms, waits: event.waits } });
  }
}

export function foldDoings(state: RunState, event: Doing): void {
  const node = (kind: string, name: string): NodeState => state.touch(idOf(refTo(kind, event.vhost, name)));
  switch (event.type) {
    case 'unpacked':
      return node('consumer', event.consumer).count('unpacked', event.parts);
    case 'crashed': {
      const worker = node('consumer', event.consumer);
      const down = { ...worker.doings.down, [event.instance ?? 1]: { since: event.at, ms: event.ms } };
      return note(worker, { down }).count('crashes');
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
      return void note(node(event.kind, event.name), { offline: { since: event.at, ms: event.ms } });
    case 'reconnected':
      return void note(node(event.kind, event.name), { offline: undefined });
    case 'broker-down':
      return void note(node('vhost', ''), { outage: event.reason, blocked: undefined });
    case 'broker-up':
      return void note(node('vhost', ''), { outage: undefined, node: event.node });
    case 'broker-blocked':
      return void note(node('vhost', ''), { blocked: event.reason });
    case 'broker-unblocked':
      return void note(node('vhost', ''), { blocked: undefined });
    case 'restarted':
      return;
    default:
      foldProducer(node('producer', event.producer), event);
  }
}
