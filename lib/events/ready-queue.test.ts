import fc from 'fast-check';
import { expect, it } from 'vitest';
import { ReadyQueue } from './ready-queue';

it('keeps delivery order through any adding and removing', () => {
  const toggles = fc.array(fc.integer({ min: 1, max: 20 }), { maxLength: 200, size: 'max' });
  const property = fc.property(toggles, (copies) => {
    const [queue, present] = [new ReadyQueue(), new Map()];
    for (const copy of copies) {
      const item = { copy, priority: copy % 3 };
      expect(queue.remove(item)).toBe(present.has(copy));
      if (present.delete(copy)) continue;
      queue.add(item);
      present.set(copy, item);
    }
    const sorted = [...present.values()].sort((a, b) => b.priority - a.priority || a.copy - b.copy);
    expect([[...queue], queue.size, queue.head()]).toEqual([sorted, sorted.length, sorted[0]]);
  });
  fc.assert(property, { seed: 1 });
});
