const many = (count, make) => Array.from({ length: count }, (_, index) => make(index));

/** 50 nodes: five rows of two producers, two exchanges, and three queues with a consumer each. */
export function busyDrawing(messagesPerSecond) {
  const keys = (row) => many(3, (index) => `key.${row * 3 + index}`);
  const rowOf = (index, perRow) => Math.floor(index / perRow);
  const place = (kind, count, x) =>
    many(count, (index) => ({ kind, name: `${kind}-${index}`, x, y: ((index + 0.5) * 1800) / count }));
  return {
    warren: 1,
    title: 'Fifty nodes',
    producers: many(10, (index) => ({
      name: `producer-${index}`,
      exchange: `exchange-${index}`,
      keys: keys(rowOf(index, 2)),
      rotate_keys: true,
      body: 'order',
      rate: messagesPerSecond / 10,
    })),
    exchanges: many(10, (index) => ({ name: `exchange-${index}`, type: 'topic' })),
    queues: many(15, (index) => ({ name: `queue-${index}` })),
    bindings: many(30, (index) => {
      const queue = rowOf(index, 6) * 3 + (index % 3);
      return {
        source: `exchange-${rowOf(index, 3)}`,
        destination: `queue-${queue}`,
        routing_key: `key.${queue}`,
      };
    }),
    consumers: many(15, (index) => ({
      name: `consumer-${index}`,
      queue: `queue-${index}`,
      mode: 'auto-ack',
    })),
    layout: [
      ...place('producer', 10, 0),
      ...place('exchange', 10, 700),
      ...place('queue', 15, 1500),
      ...place('consumer', 15, 2200),
    ],
  };
}

/** 500 nodes and 1,000 bindings: each of 100 exchanges is bound to its own four queues and six of the next ones'. */
export function largeDrawing() {
  const at = (group, x, y) => ({ x: Math.floor(group / 10) * 900 + x, y: (group % 10) * 480 + y });
  return {
    warren: 1,
    title: 'Five hundred nodes',
    exchanges: many(100, (index) => ({ name: `exchange-${index}`, type: 'topic' })),
    queues: many(400, (index) => ({ name: `queue-${index}` })),
    bindings: many(1000, (index) => {
      const exchange = Math.floor(index / 10);
      const queue = (exchange * 4 + (index % 10)) % 400;
      return { source: `exchange-${exchange}`, destination: `queue-${queue}`, routing_key: `key.${index}` };
    }),
    layout: [
      ...many(100, (index) => ({ kind: 'exchange', name: `exchange-${index}`, ...at(index, 0, 200) })),
      ...many(400, (index) => ({
        kind: 'queue',
        name: `queue-${index}`,
        ...at(Math.floor(index / 4), 560, (index % 4) * 120),
      })),
    ],
  };
}
