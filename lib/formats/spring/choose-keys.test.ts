import { expect, it } from 'vitest';
import { check } from '@/lib/checks/check';
import { importFile } from '../import';

const read = (sender, type = 'topic', binding = 'pattern="order.*"') => {
  const { document, repaired } = importFile(`<rabbit:queue name="q"/>
    <rabbit:${type}-exchange name="e">
      <rabbit:bindings><rabbit:binding queue="q" ${binding}/></rabbit:bindings>
    </rabbit:${type}-exchange>
    ${sender}`);
  return { producer: document.producers[0], rules: check(document).map(({ rule }) => rule), repaired };
};
const TEMPLATE = '<rabbit:template id="t" exchange="e"/>';

it.each([
  ['topic', 'pattern="order.*"', { routing_key: 'order.any' }],
  ['direct', 'key="paid"', { routing_key: 'paid' }],
  ['headers', 'key="region" value="eu"', { headers: { region: 'eu' } }],
])('a template without a key sends an example that a %s exchange routes', (type, binding, expected) => {
  const { producer, rules, repaired } = read(TEMPLATE, type, binding);
  expect(producer).toMatchObject(expected);
  expect(rules).toEqual([]);
  expect(repaired).toContainEqual(expect.stringContaining("from the application's code"));
});

it('a template on a fanout exchange needs no key', () => {
  expect(read(TEMPLATE, 'fanout', '')).toMatchObject({ producer: { routing_key: '' }, rules: [] });
});

it('a template on the default exchange is not connected without a key', () => {
  expect(read('<rabbit:template id="t" exchange=""/>')).toMatchObject({
    producer: { exchange: undefined },
    rules: [],
  });
});

it('a key that the file gives is kept, and is still reported if it leads nowhere', () => {
  expect(read('<rabbit:template id="t" exchange="e" routing-key="typo"/>').rules).toEqual(['unroutable']);
});
