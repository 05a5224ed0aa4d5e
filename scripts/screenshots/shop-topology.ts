// An invented topology for the manual's picture of the overview.

const subscriptions = {
  orders: {
    'billing.invoices': ['order.paid', 'order.refunded'],
    'fraud.review': ['order.placed'],
    'loyalty.points': ['order.paid'],
    'mail.confirmations': ['order.placed'],
    'mail.receipts': ['order.paid'],
    'reports.sales': ['order.#'],
    'shipping.labels': ['order.packed'],
    'shipping.returns': ['order.returned'],
    'stock.releases': ['order.cancelled'],
    'stock.reservations': ['order.placed'],
    'tax.filings': ['at', 'be', 'de', 'dk', 'es', 'fi', 'fr', 'it', 'nl'].map(
      (country) => `order.taxed.${country}`,
    ),
  },
  customers: {
    'crm.contacts': ['customer.*'],
    'mail.welcome': ['customer.created'],
    'privacy.erasures': ['customer.deleted'],
  },
  catalog: {
    'cache.purges': ['product.changed'],
    'pricing.updates': ['product.price.*'],
    ...Object.fromEntries(
      Array.from({ length: 64 }, (_, shard) => [`search.shard-${shard}`, [`index.${shard}`]]),
    ),
  },
};
const deadLettering = (name) => ({ name, arguments: { 'x-dead-letter-exchange': 'failed' } });

export const shopTopology = {
  title: 'Shop',
  exchanges: [
    ...Object.keys(subscriptions).map((name) => ({ name, type: 'topic' })),
    { name: 'failed', type: 'fanout' },
  ],
  queues: [
    ...Object.values(subscriptions).flatMap(Object.keys).map(deadLettering),
    ...['exports.nightly', 'images.resize', 'rpc.quotes'].map((name) => ({ name })),
    { name: 'failed.parked', arguments: { 'x-queue-type': 'quorum' } },
  ],
  bindings: [
    ...Object.entries(subscriptions).flatMap(([source, queues]) =>
      Object.entries(queues).flatMap(([destination, keys]) =>
        keys.map((routing_key) => ({ source, destination, routing_key })),
      ),
    ),
    { source: 'failed', destination: 'failed.parked' },
  ],
};
