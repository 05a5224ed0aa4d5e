import { groupBy, maxOf, sumOf } from '@/lib/document/collections';
import { carriesReplies } from '@/lib/semantics/graph/graph';
import type { Item } from './items';
import type { Link } from './links';
import { labelHeight, ROW } from './metrics';

// Lays out connected items from left to right, by the layered (Sugiyama) method: break the cycles, assign each item
// a layer, order each layer so that few links cross, and then choose the heights.

/** A place in a layer. Without an item, it keeps a lane free for a link that passes through the layer. */
export interface Slot {
  item?: Item;
  layer: number;
  /** The middle of the slot. */
  y: number;
  height: number;
  before: Slot[];
  after: Slot[];
}

/** A link's slots from left to right. Its label lies before the last one. */
export interface Route {
  link: Link;
  slots: Slot[];
  /** The link closes a cycle, so it runs from right to left. */
  isReversed: boolean;
  /** The distance of its label from the middle of the last slot. */
  labelOffset: number;
}

export interface Layered {
  layers: Slot[][];
  routes: Route[];
  height: number;
}

const LANE_HEIGHT = 12;
const SWEEPS = 3;

interface Arc {
  link: Link;
  from: Item;
  to: Item;
}

/** Directs the links so that they form no cycle, and lists the items so that each comes before its targets. */
function breakCycles(items: Item[], links: Link[]): { arcs: Arc[]; order: Item[] } {
  const arcs = links.map((link) =>
    carriesReplies(link.edges[0])
      ? { link, from: link.target, to: link.source }
      : { link, from: link.source, to: link.target },
  );
  const outgoing = groupBy(arcs, ({ from }) => from);
  // A dead-letter link is the one that should point back, so it does not keep its target from being a start.
  const entered = new Set(arcs.flatMap(({ link, to }) => (link.edges[0].kind === 'dead-letter' ? [] : to)));
  const targets = new Set(arcs.map(({ to }) => to));
  const rank = (item: Item): number => Number(entered.has(item)) * 2 + Number(targets.has(item));
  const [seen, finished] = [new Set<Item>(), new Set<Item>()];
  for (const start of items.toSorted((a, b) => rank(a) - rank(b))) {
    if (seen.has(start)) continue;
    seen.add(start);
    const path = [{ item: start, next: 0 }];
    for (let top = path.at(-1); top; top = path.at(-1)) {
      const arc = outgoing.get(top.item)?.[top.next++];
      if (!arc) finished.add(path.pop()?.item as Item);
      else if (!seen.has(arc.to)) {
        seen.add(arc.to);
        path.push({ item: arc.to, next: 0 });
      } else if (!finished.has(arc.to)) [arc.from, arc.to] = [arc.to, arc.from];
    }
  }
  return { arcs, order: [...finished].reverse() };
}

function assignLayers(arcs: Arc[], order: Item[]): Map<Item, number> {
  const [outgoing, incoming] = [groupBy(arcs, ({ from }) => from), groupBy(arcs, ({ to }) => to)];
  const layerOf = new Map<Item, number>();
  // A producer does not push its exchange to the right of the other exchanges.
  const isStart = (item: Item): boolean => item.kind === 'producer' && !incoming.has(item);
  for (const item of order)
    layerOf.set(
      item,
      isStart(item) ? -1 : maxOf(incoming.get(item) ?? [], ({ from }) => (layerOf.get(from) ?? 0) + 1),
    );
  // Move an item with more links out than in to just before its nearest target, which shortens its links.
  for (const item of order.toReversed()) {
    const own = outgoing.get(item) ?? [];
    if (own.length > (incoming.get(item)?.length ?? 0))
      layerOf.set(item, own.reduce((min, { to }) => Math.min(min, layerOf.get(to) ?? 0), Infinity) - 1);
  }
  return layerOf;
}

const meanY = (slots: Slot[]): number => sumOf(slots, ({ y }) => y) / slots.length;

function stack(layer: Slot[]): void {
  let top = 0;
  for (const slot of layer) {
    slot.y = top + slot.height / 2;
    top += slot.height;
  }
}

/** Sorts each layer by the mean position of its neighbours. */
function reduceCrossings(layers: Slot[][]): void {
  const sortBy = (layer: Slot[], side: 'before' | 'after'): void => {
    const movable = layer.filter((slot) => slot[side].length > 0);
    const keys = new Map(movable.map((slot) => [slot, meanY(slot[side])]));
    movable.sort((a, b) => (keys.get(a) ?? 0) - (keys.get(b) ?? 0));
    let next = 0;
    for (const [index, slot] of layer.entries()) if (keys.has(slot)) layer[index] = movable[next++] as Slot;
    stack(layer);
  };
  layers.forEach(stack);
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    if (sweep > 0) for (const layer of layers.toReversed()) sortBy(layer, 'after');
    for (const layer of layers) sortBy(layer, 'before');
  }
}

/**
 * Moves a layer's slots as near to their neighbours on one side as their order and `height` allow. Slots that would
 * overlap are pooled, and a pool lies at the mean of its slots' wishes.
 */
function align(layer: Slot[], side: 'before' | 'after', height: number): void {
  stack(layer);
  const room = height - sumOf(layer, (slot) => slot.height);
  const pools: { slots: Slot[]; sum: number; weight: number }[] = [];
  const shiftOf = ({ sum, weight }: (typeof pools)[number]): number =>
    weight > 0 ? sum / weight : -Infinity;
  for (const slot of layer) {
    const weight = Math.sign(slot[side].length);
    let pool = { slots: [slot], sum: weight && meanY(slot[side]) - slot.y, weight };
    for (
      let last = pools.at(-1);
      last && (last.weight === 0 || shiftOf(last) >= shiftOf(pool));
      last = pools.at(-1)
    ) {
      last.slots.push(...pool.slots);
      pool = { slots: last.slots, sum: last.sum + pool.sum, weight: last.weight + pool.weight };
      pools.pop();
    }
    pools.push(pool);
  }
  for (const pool of pools)
    for (const slot of pool.slots) slot.y += Math.round(Math.min(room, Math.max(0, shiftOf(pool))));
}

/** Gives each label that ends at a slot a line of its own, in the order of the links' sources. */
function spreadLabels(routes: Route[]): void {
  for (const own of groupBy(routes, ({ slots }) => slots.at(-1)).values()) {
    own.sort((a, b) => (a.slots.at(-2)?.y ?? 0) - (b.slots.at(-2)?.y ?? 0));
    let top = -sumOf(own, lineOf) / 2;
    for (const route of own) {
      route.labelOffset = top + lineOf(route) / 2;
      top += lineOf(route);
    }
  }
}

const lineOf = ({ link }: Route): number => Math.max(labelHeight(link) + (link.isFolded ? 7 : 1), 5);

export function layOutLayers(items: Item[], links: Link[]): Layered {
  const { arcs, order } = breakCycles(items, links);
  const layerOf = assignLayers(arcs, order);
  const all: Slot[] = [];
  const addSlot = (layer: number, item?: Item): Slot => {
    const slot = { item, layer, y: 0, height: item ? ROW : LANE_HEIGHT, before: [], after: [] };
    all.push(slot);
    return slot;
  };
  const slotOf = new Map(items.map((item) => [item, addSlot(layerOf.get(item) ?? 0, item)]));
  const routes = arcs.map(({ link, from, to }): Route => {
    const [first, last] = [slotOf.get(from) as Slot, slotOf.get(to) as Slot];
    const lanes = Array.from({ length: last.layer - first.layer - 1 }, (_, index) =>
      addSlot(first.layer + index + 1),
    );
    const slots = [first, ...lanes, last];
    for (const [index, slot] of slots.slice(1).entries()) {
      slot.before.push(slots[index] as Slot);
      slots[index]?.after.push(slot);
    }
    return { link, slots, isReversed: from !== link.source, labelOffset: 0 };
  });
  for (const [slot, own] of groupBy(routes, ({ slots }) => slots.at(-1) as Slot))
    slot.height = Math.max(ROW, sumOf(own, lineOf) + (own.length > 1 ? 8 : 2));

  const layers = [...groupBy(all, ({ layer }) => layer)].sort(([a], [b]) => a - b).map(([, slots]) => slots);
  for (const [index, layer] of layers.entries()) for (const slot of layer) slot.layer = index;
  reduceCrossings(layers);
  const heights = layers.map((layer) => sumOf(layer, (slot) => slot.height));
  const height = maxOf(heights, (own) => own);
  const tallest = heights.indexOf(height);
  // Items that share targets get more room, or their links would cross in a knot.
  for (const [index, layer] of layers.entries()) {
    const sharing = layer.filter(({ item, after }) => item && after.some(({ before }) => before.length > 1));
    const extra = Math.min(ROW, Math.floor((height - (heights[index] ?? 0)) / sharing.length));
    if (index < tallest) for (const slot of sharing) slot.height += extra;
  }
  for (const layer of layers.slice(tallest + 1)) align(layer, 'before', height);
  for (const layer of layers.slice(0, tallest).reverse()) align(layer, 'after', height);
  spreadLabels(routes);
  return { layers, routes, height };
}
