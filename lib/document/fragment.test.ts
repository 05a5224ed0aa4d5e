import { expect, it } from 'vitest';
import { documentOf } from '@/test/support/runs';
import { examples } from '../lessons/examples';
import { fragmentOf, paste } from './fragment';
import { toPlain } from './save';

const retry = documentOf(examples['reject-and-retry']);
const copied = fragmentOf(retry, new Set(['queue:/:jobs', 'consumer:/:worker']));
const offset = { x: 0, y: 500 };

it('pastes beside the original under new names, linked among themselves and to what was not copied', () => {
  const { document, ids } = paste(retry, copied, offset);
  expect(ids).toEqual(['queue:/:jobs-2', 'consumer:/:worker-2']);
  expect(document).toMatchObject({
    queues: [...retry.queues, { name: 'jobs-2', arguments: { 'x-dead-letter-exchange': 'retry' } }],
    bindings: [...retry.bindings, { source: 'work', destination: 'jobs-2', routing_key: 'job' }],
    consumers: [...retry.consumers, { name: 'worker-2', queue: 'jobs-2' }],
    layout: [...retry.layout, { name: 'jobs-2', y: 500 }, { name: 'worker-2', y: 500 }],
  });
});

it('cuts the links to what another document lacks', () => {
  const { queues, bindings, consumers } = toPlain(paste(documentOf({}), copied, offset).document);
  expect([queues, bindings, consumers[0].queue]).toEqual([[{ name: 'jobs' }], undefined, 'jobs']);
});
