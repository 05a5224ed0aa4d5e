import { useState, type ReactNode } from 'react';
import { Button } from '@/components/ui/button';

/** Each press of the button shows this many more items. */
const STEP = 50;

interface AbridgedProps<Item> {
  items: Item[];
  /** What the items are, in the plural. */
  noun: string;
  atEachEnd: number;
  /** The element around the button: `li` inside a list. */
  as?: 'li' | 'div';
  children(item: Item): ReactNode;
}

/** Shows only the two ends of a long list, with a button for the rest. */
export function Abridged<Item>({
  items,
  noun,
  atEachEnd,
  as: Holder = 'li',
  children,
}: AbridgedProps<Item>): ReactNode {
  const [count, setCount] = useState(atEachEnd);
  const hidden = items.length - count - atEachEnd;
  if (hidden <= 1) return items.map(children);
  return [
    ...items.slice(0, count).map(children),
    <Holder key="more" className="pb-2">
      <Button small onClick={() => setCount(count + STEP)}>
        {hidden.toLocaleString('en')} more {noun}
      </Button>
    </Holder>,
    ...items.slice(-atEachEnd).map(children),
  ];
}
