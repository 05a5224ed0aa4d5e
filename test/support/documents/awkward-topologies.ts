// Documents for the tests of formats, and what an export must keep of them.
import fc from 'fast-check';
import { loadDocument } from '../../../lib/document/io/load';
import { canonicalJson } from '../../../lib/document/table';

const pieces = [
  ...[
    'a',
    'B',
    '7',
    ' ',
    '\n',
    '\r',
    '\t',
    '\u0001',
    '\u0085',
    '\u2028',
    '\u00a0',
    'é',
    '🐇',
    '"',
    "'",
    '`',
    '\\',
  ],
  ...[
    '${',
    '#{',
    '{',
    '}',
    '$',
    '#',
    ':',
    ',',
    '<',
    '&',
    ']]>',
    '--',
    '*/',
    '%%',
    '?',
    '/',
    '~',
    '.',
    '*',
    '@',
  ],
  ...[
    '${a:b}',
    '#{1+1}',
    '{id}',
    '$ref',
    '__proto__',
    'constructor',
    'yes',
    'null',
    '1e3',
    '<<',
    'x-',
    'environment',
  ],
];

export const awkwardText = fc
  .array(fc.constantFrom(...pieces), { minLength: 1, maxLength: 4 })
  .map((some) => some.join(''));

const tableOf = (value) => fc.array(fc.tuple(awkwardText, value), { maxLength: 2 }).map(Object.fromEntries);
const scalar = fc.oneof(
  awkwardText,
  fc.maxSafeInteger(),
  fc.constantFrom('', 0, 1.5, 1e21, -2e-9, true, false, null),
);
const table = tableOf(fc.oneof(scalar, fc.array(scalar, { maxLength: 2 }), tableOf(scalar)));
const flags = (...names) => Object.fromEntries(names.map((name) => [name, fc.boolean()]));
const named = (fields) =>
  fc.uniqueArray(fc.record({ name: awkwardText, ...fields }), {
    minLength: 1,
    maxLength: 3,
    selector: ({ name }) => name,
  });

const oneVhost = fc
  .record({
    exchanges: named({
      type: fc.constantFrom('direct', 'topic', 'fanout', 'headers', 'x-consistent-hash', 'x-delayed-message'),
      ...flags('durable', 'auto_delete', 'internal'),
      arguments: table,
    }),
    queues: named({ ...flags('durable', 'auto_delete', 'exclusive'), arguments: table }),
  })
  .chain(({ exchanges, queues }) => {
    const exchange = fc.constantFrom(...exchanges.map(({ name }) => name), 'amq.topic', 'undeclared');
    const queue = fc.constantFrom(...queues.map(({ name }) => name), 'undeclared', 'temporary');
    const binding = (destination_type, destination) =>
      fc.record({
        source: exchange,
        destination,
        destination_type: fc.constant(destination_type),
        routing_key: fc.oneof(awkwardText, fc.constant('')),
        arguments: table,
      });
    return fc.record({
      exchanges: fc.constant(exchanges),
      queues: fc.constant(queues),
      bindings: fc.uniqueArray(fc.oneof(binding('queue', queue), binding('exchange', exchange)), {
        maxLength: 5,
        selector: canonicalJson,
      }),
    });
  });

/** Topologies of one vhost or two, with awkward names, every kind of value, and bindings to what is not declared. */
export const topologies = fc
  .uniqueArray(fc.tuple(fc.oneof(fc.constant('/'), awkwardText), oneVhost), {
    minLength: 1,
    maxLength: 2,
    selector: ([vhost]) => vhost,
  })
  .map((vhosts) => {
    const all = (list) => vhosts.flatMap(([vhost, items]) => items[list].map((item) => ({ ...item, vhost })));
    const temporary = { name: 'temporary', vhost: vhosts[0][0], anonymous: true, exclusive: true };
    const [exchanges, queues, bindings] = ['exchanges', 'queues', 'bindings'].map(all);
    return loadDocument({ warren: 1, exchanges, queues: [...queues, temporary], bindings });
  });

/** A document's exchanges, queues and bindings, in no particular order. */
export function topologyIn({ exchanges, queues, bindings }) {
  return {
    exchanges: exchanges.map(canonicalJson).sort(),
    queues: queues.map(canonicalJson).sort(),
    bindings: bindings.map(canonicalJson).sort(),
  };
}
