import { expect, it } from 'vitest';
import { documents } from './documents';
import { expectSameTopology, topologyInWarren } from './topology';
import { throwawayVhost } from './vhost';

it.each(Object.entries(documents))(
  "sees all that Warren's own run of %s declares",
  async (_name, document) => {
    const { exchanges, queues } = await topologyInWarren(document);
    expect(queues).toHaveLength(document.queues.length);
    expect(exchanges.filter(({ name }) => !/^(amq\.|$)/.test(name))).toHaveLength(document.exchanges.length);
    expect([...exchanges, ...queues].flatMap(({ bindings }) => bindings)).toHaveLength(
      document.bindings.length,
    );
  },
);

it('fails for a vhost that lacks the topology', async () => {
  const { vhost } = await throwawayVhost();
  await expect(expectSameTopology(vhost, documents.simple)).rejects.toThrow('to deeply equal');
});
