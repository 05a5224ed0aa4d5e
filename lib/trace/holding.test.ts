import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Holding } from './holding';

it('has the same entries as a Map, in the same order', () => {
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.boolean(), fc.nat(3)), { maxLength: 30 }), (changes) => {
      const [holding, map] = [new Holding(), new Map()];
      for (const [index, [sets, key]] of changes.entries()) {
        for (const one of [holding, map]) one[sets ? 'set' : 'delete'](key, { index });
        const seen = (one) => [one.size, [...one.keys()], [...one.values()], one.get(0), one.has(1)];
        expect(seen(holding)).toEqual(seen(map));
        expect(holding.first).toEqual([...map.values()][0]);
      }
    }),
    { seed: 1 },
  );
});
