import { expect, it } from 'vitest';
import { startBuiltinRun } from '@/test/support/runs/builtin';
import { restoreState, snapshotOf } from './snapshot';

it("sends a node's activity under its released name, and restores it", async () => {
  const { run, step } = await startBuiltinRun({
    queues: [{ name: 'q' }],
    producers: [{ name: 'p', exchange: '', routing_key: 'q' }],
  });
  await step({ do: 'send', producer: 'p' });
  await step({ do: 'cut', producer: 'p' });
  const snapshot = JSON.parse(JSON.stringify(snapshotOf(run.state)));
  const producer = snapshot.nodes.map(([, node]) => node).find(({ doings }) => doings.offline);
  const { activity } = run.state.node('producer', '/', 'p');
  expect(producer.doings).toEqual(activity);
  expect(producer).not.toHaveProperty('activity');
  expect(restoreState(snapshot).node('producer', '/', 'p').activity).toEqual(activity);
});
