import { expect, it } from 'vitest';
import { loadDocument } from '@/lib/document/io/load';
import { delayLevels } from '../../../test/support/documents/delay-levels';
import { check } from '../check';

it.each([
  ['order.*', '*.paid', []],
  ['order.#', '#.eu.*', []],
  ['order.*', 'refund.*', ['dead-letter-unroutable']],
  ['order.*', '*.*.paid', ['dead-letter-unroutable']],
])('dead letters that came in by %s, where the way out is %s, give %j', (wayIn, wayOut, rules) => {
  const document = loadDocument({
    warren: 1,
    exchanges: [{ name: 'dead', type: 'topic' }],
    queues: [{ name: 'q', arguments: { 'x-dead-letter-exchange': 'dead' } }, { name: 'morgue' }],
    bindings: [
      { source: 'amq.topic', destination: 'q', routing_key: wayIn },
      { source: 'dead', destination: 'morgue', routing_key: wayOut },
    ],
  });
  expect(check(document).map(({ rule }) => rule)).toEqual(rules);
});

it("Celery's delay levels cause no warning", () => {
  expect(check(loadDocument(delayLevels()))).toEqual([]);
});
