/** A broker's definitions with ten bindings a queue, a hundred queues an exchange, and dead letters by policy. */
export function largeDefinitions(bindingCount, vhostCount = 1) {
  const range = (length, make) => Array.from({ length }, (_, index) => make(index));
  const vhostOf = (exchange) => `tenant-${exchange % vhostCount}`;
  const [exchangeName, queueName] = [
    (index) => `events.region-${index}`,
    (index) => `service-${index}.inbox`,
  ];
  const lasting = { durable: true, auto_delete: false };
  return {
    rabbitmq_version: '4.0.5',
    vhosts: range(vhostCount, (index) => ({ name: vhostOf(index) })),
    policies: range(vhostCount, (index) => ({
      ...{ name: 'dead', vhost: vhostOf(index), pattern: '^service-', 'apply-to': 'queues', priority: 0 },
      definition: { 'dead-letter-exchange': 'amq.fanout' },
    })),
    exchanges: range(bindingCount / 1000, (index) => ({
      ...{ name: exchangeName(index), vhost: vhostOf(index), type: 'topic', ...lasting },
      ...{ internal: false, arguments: {} },
    })),
    queues: range(bindingCount / 10, (index) => ({
      ...{ name: queueName(index), vhost: vhostOf(Math.floor(index / 100)), ...lasting },
      arguments: { 'x-queue-type': 'classic', 'x-max-length': 10_000 },
    })),
    bindings: range(bindingCount, (index) => ({
      source: exchangeName(Math.floor(index / 1000)),
      vhost: vhostOf(Math.floor(index / 1000)),
      destination: queueName(Math.floor(index / 10)),
      destination_type: 'queue',
      routing_key: `customer.${index}.order.*.status.changed.#`,
      arguments: {},
    })),
  };
}
