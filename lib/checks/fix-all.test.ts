import { expect, it } from 'vitest';
import { loadDocument } from '@/lib/document/io/load';
import { checkErrors } from './check';
import { fixErrors } from './fix-all';

it('fixes every error that has a fix, declaring each missing thing once', () => {
  const fixed = fixErrors(
    loadDocument({
      warren: 1,
      queues: [
        { name: 'twice' },
        { name: 'twice', durable: false },
        { name: 'q', arguments: { 'x-queue-type': 'quorum', 'x-max-priority': 5, 'x-message-ttl': '10' } },
        { name: 'q', auto_delete: true },
      ],
      bindings: [
        { source: 'x', destination: 'new', routing_key: 'a' },
        { source: 'x', destination: 'new', routing_key: 'b' },
        { source: '', destination: 'q' },
        { source: 'amq.rabbitmq.log', destination: 'q' },
      ],
      policies: [{ name: 'ha', pattern: '', definition: { 'ha-mode': 'all', 'ha-sync-mode': 'automatic' } }],
    }),
  );
  expect(checkErrors(fixed)).toEqual([]);
  expect(fixed).toMatchObject({
    exchanges: [{ name: 'x' }],
    queues: [{ name: 'twice', durable: true }, { name: 'q' }, { name: 'new' }],
    bindings: [{ routing_key: 'a' }, { routing_key: 'b' }],
    policies: [],
  });
  expect(fixed.queues[1].arguments).toEqual({ 'x-queue-type': 'quorum', 'x-message-ttl': 10 });
});

it('leaves an error that only the user can decide', () => {
  const document = loadDocument({
    warren: 1,
    queues: [{ name: 'q', auto_delete: true, arguments: { 'x-queue-type': 'quorum' } }],
  });
  expect(fixErrors(document)).toEqual(document);
});
