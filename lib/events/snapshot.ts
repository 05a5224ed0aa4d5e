import { ReadyQueue } from './ready-queue';
import { NodeState, RunState, type CopyState } from './run-state';

type NodeSnapshot = Omit<
  NodeState,
  'ready' | 'held' | 'delayed' | 'deadLetters' | 'depth' | 'unacked' | 'count' | 'activity'
> & {
  /** The node's `activity`, under its released name. */
  doings: NodeState['activity'];
  ready: CopyState[];
  held: CopyState[];
  /** Absent if there are none. */
  delayed?: CopyState[];
  deadLetters?: CopyState[];
};

/**
 * A run's state as plain data, for keyframes and for clients that catch up. It crosses the socket, so its
 * fields are public.
 */
export interface Snapshot extends Pick<RunState, 'document' | 'ended'> {
  outside?: RunState['outside'];
  nodes: [id: string, node: NodeSnapshot][];
}

export const emptySnapshot: Snapshot = { nodes: [] };

export function snapshotOf({ nodes, document, outside, ended }: RunState): Snapshot {
  const toPlainNode = ({ activity, delayed, deadLetters, ...node }: NodeState): NodeSnapshot => ({
    ...node,
    doings: activity,
    tallies: { ...node.tallies },
    ready: [...node.ready],
    held: [...node.held.values()],
    ...(delayed.size > 0 && { delayed: [...delayed.values()] }),
    ...(deadLetters.size > 0 && { deadLetters: [...deadLetters.values()] }),
  });
  return { document, outside, ended, nodes: [...nodes].map(([id, node]) => [id, toPlainNode(node)]) };
}

/** With `withCopies` false, messages are left out, which is fast however deep the queues are. */
export function restoreState(
  { nodes, document, outside = [], ended }: Snapshot,
  withCopies = true,
): RunState {
  const state = Object.assign(new RunState(), { document, outside, ended });
  for (const [id, { ready, held, delayed = [], deadLetters = [], tallies, doings, ...fields }] of nodes) {
    const node = Object.assign(new NodeState(), fields, { tallies: { ...tallies }, activity: doings });
    state.nodes.set(id, node);
    if (!withCopies) continue;
    node.ready = ReadyQueue.of(ready);
    for (const copy of held) node.held.set(copy.copy, copy);
    for (const copy of delayed) node.delayed.set(copy.copy, copy);
    for (const copy of deadLetters) node.deadLetters.set(copy.copy, copy);
    for (const copies of [ready, held, delayed, deadLetters])
      for (const copy of copies) state.copies.set(copy.copy, copy);
  }
  return state;
}
