import fc from 'fast-check';
import { expect, it } from 'vitest';
import { CopyMap } from './copy-map';

it('has the same entries as a Map, in the same order', () => {
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.boolean(), fc.nat(3)), { maxLength: 30 }), (changes) => {
      const [copyMap, map] = [new CopyMap(), new Map()];
      for (const [index, [sets, key]] of changes.entries()) {
        for (const collection of [copyMap, map]) collection[sets ? 'set' : 'delete'](key, { index });
        const contentsOf = (collection) => [
          collection.size,
          [...collection.keys()],
          [...collection.values()],
          collection.get(0),
          collection.has(1),
        ];
        expect(contentsOf(copyMap)).toEqual(contentsOf(map));
        expect(copyMap.first).toEqual([...map.values()][0]);
      }
    }),
    { seed: 1 },
  );
});
