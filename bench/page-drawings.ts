const many = (count, make) => Array.from({ length: count }, (_, index) => make(index));

/** 50 nodes: five rows of a producer, three exchanges one after another, and three queues with a consumer each. */
export function busyDrawing(messagesPerSecond) {
  const rowOf = (index) => Math.floor(index / 3);
  const place = (kind, index, x, y) => ({ kind, name: `${kind}-${index}`, x, y });
  return {
    warren: 1,
    title: 'Fifty nodes',
    producers: many(5, (row) => ({
      name: `producer-${row}`,
      exchange: `exchange-${row * 3}`,
      keys: many(3, (index) => `key.${row * 3 + index}`),
      rotate_keys: true,
      body: 'order',
      rate: messagesPerSecond / 5,
    })),
    exchanges: many(15, (index) => ({ name: `exchange-${index}`, type: 'topic' })),
    queues: many(15, (index) => ({ name: `queue-${index}` })),
    bindings: [
      ...many(15, (index) => ({
        source: `exchange-${index - 1}`,
        destination: `exchange-${index}`,
        destination_type: 'exchange',
        routing_key: 'key.*',
      })).filter((_, index) => index % 3 > 0),
      ...many(15, (index) => ({
        source: `exchange-${rowOf(index) * 3 + 2}`,
        destination: `queue-${index}`,
        routing_key: `key.${index}`,
      })),
    ],
    consumers: many(15, (index) => ({
      name: `consumer-${index}`,
      queue: `queue-${index}`,
      mode: 'auto-ack',
    })),
    layout: [
      ...many(5, (row) => place('producer', row, 0, row * 360 + 120)),
      ...many(15, (index) => place('exchange', index, 560 + (index % 3) * 500, rowOf(index) * 360 + 138)),
      ...many(15, (index) => place('queue', index, 2100, index * 120)),
      ...many(15, (index) => place('consumer', index, 2700, index * 120)),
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
